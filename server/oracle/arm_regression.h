#pragma once

#include <absl/status/status.h>

#include <Eigen/Core>
#include <cstdint>
#include <span>
#include <vector>

#include "server/base/copy_on_write.h"
#include "server/config/problem.h"
#include "server/oracle/feature_encoder.h"
#include "server/oracle/level_basis.h"
#include "server/oracle/linear_model.h"
#include "server/oracle/moments.h"
#include "server/oracle/oracle.h"

namespace bursar {
namespace storage::v1 {
class Regression;
}  // namespace storage::v1

// Predicts some targets for any arm but the skip arm. Level arms share one model, over
//   [context × smooth functions of the level, traits, knots of the level's curve];
// every other arm has a model of its own, over [context, traits].
class ArmRegression {
 public:
  enum class Loss : uint8_t { kSquared, kLog };

  // What the models are built for. All three must outlive the regression.
  struct Layout {
    const Problem& problem;
    const FeatureEncoder& encoder;
    const LevelBasis& levels;
  };

  // With Loss::kLog there is one target, an event, and the prediction is its chance.
  ArmRegression(const Layout& layout, Loss loss, size_t targets);

  // How many numbers such a regression keeps in memory.
  static size_t Size(const Layout& layout, size_t targets);

  // Does the work that the arms of one round share. `context` must outlive the calls to Predict.
  void SetContext(const EncodedContext& context);

  // The result is valid until the next call.
  std::span<const double> Predict(size_t arm, std::span<const double> traits);

  void Learn(const EncodedContext& context, size_t arm, std::span<const double> traits,
             std::span<const double> targets);

  bool HasLearned() const { return targets_.front().seen.count() > 0; }

  void Save(storage::v1::Regression& state, SaveLater& later);
  absl::Status Restore(const storage::v1::Regression& state, const Renumbering& change,
                       const InputMoves& moves);

 private:
  struct Target {
    Moments seen;
    double lowest = 0;
    double highest = 0;
  };

  bool HasLevel(size_t arm) const { return layout_.problem.arms[arm].has_level(); }
  std::vector<size_t> InputPlaces(const InputMoves& moves, bool shared) const;
  double ContextScore(const LinearModel& model, Eigen::Index target, size_t function) const;
  double Score(size_t arm, std::span<const double> traits, Eigen::Index target) const;

  Layout layout_;
  Loss loss_;
  std::vector<CopyOnWrite<LinearModel>> models_;
  std::vector<size_t> model_of_arm_;
  std::vector<Target> targets_;

  const EncodedContext* context_ = nullptr;
  Eigen::MatrixXd level_terms_;  // Smooth functions × targets, for context_.
  std::vector<double> predictions_;
  Eigen::VectorXd level_inputs_;
  Eigen::VectorXd own_inputs_;
};

}  // namespace bursar
