#pragma once

#include <absl/status/status.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>

#include "server/config/problem.h"
#include "server/oracle/feature_encoder.h"
#include "server/oracle/level_basis.h"
#include "server/oracle/moments.h"
#include "server/oracle/oracle.h"

namespace bursar {
namespace storage::v1 {
class Regression;
}  // namespace storage::v1

// The chance that belongs to log odds.
inline double Logistic(double log_odds) { return 1 / (1 + std::exp(-log_odds)); }

// Predicts some targets for any arm but the skip arm. Not thread-safe.
class Regression {
 public:
  // With kLog there is one target, an event, and the prediction is its chance.
  enum class Loss : uint8_t { kSquared, kLog };

  // What a regression is built for. All three must outlive it.
  struct Layout {
    const Problem& problem;
    const FeatureEncoder& encoder;
    const LevelBasis& levels;
  };

  // What has been seen of one target, over all arms.
  struct Target {
    Moments seen;
    Moments noise;
    double lowest = 0;
    double highest = 0;

    // The variance that no model explains.
    double Noise() const { return std::min(noise.mean_square(), seen.variance()); }

    void Add(double value) {
      seen.Add(value);
      lowest = std::min(lowest, value);
      highest = std::max(highest, value);
    }
  };

  // The actions of one round.
  struct Query {
    const EncodedContext& context;
    std::span<const size_t> arms;
    const Grid& traits;   // A row for each of `arms`.
    uint64_t rounds = 0;  // That have been played, skips included.
  };

  // A belief about what else adds to the score of one sample.
  struct Offset {
    double mean = 0;
    double variance = 0;
  };

  virtual ~Regression() = default;

  // Writes each target to the row of the predictions that `rows` names for it. What it writes for
  // the skip arm means nothing.
  virtual void Predict(const Query& query, std::span<const size_t> rows,
                       Predictions& predictions) = 0;

  // Only kLog takes an offset.
  virtual void Learn(const EncodedContext& context, size_t arm, std::span<const double> traits,
                     std::span<const double> targets, const Offset& offset) = 0;
  virtual void Forget(double keep) = 0;

  bool HasLearned() const { return targets_.front().seen.count() > 0; }

  const Target& target(size_t index) const { return targets_[index]; }

  virtual void Save(storage::v1::Regression& state, SaveLater& later) = 0;
  virtual absl::Status Restore(const storage::v1::Regression& state, const Renumbering& change,
                               const InputMoves& moves) = 0;

 protected:
  Regression(Loss loss, size_t targets) : loss_(loss), targets_(targets) {}

  Loss loss() const { return loss_; }

  // A chance, or an amount within the range that has been seen.
  double Prediction(size_t target, double score) const {
    if (loss_ == Loss::kLog) return Logistic(score);
    return std::clamp(score, targets_[target].lowest, targets_[target].highest);
  }

  std::span<Target> targets() { return targets_; }
  void SaveTargets(storage::v1::Regression& state) const;
  absl::Status RestoreTargets(const storage::v1::Regression& state);

 private:
  Loss loss_;
  std::vector<Target> targets_;
};

}  // namespace bursar
