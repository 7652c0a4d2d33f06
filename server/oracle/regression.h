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

  struct Estimate {
    double mean = 0;
    double variance = 0;  // Of the belief in that mean.
  };

  virtual ~Regression() = default;

  // Does the work that the arms of one round share. `context` must outlive the calls that follow.
  virtual void SetContext(const EncodedContext& context) = 0;

  // The result is valid until the next call.
  virtual std::span<const Estimate> Predict(size_t arm, std::span<const double> traits) = 0;

  virtual void Learn(const EncodedContext& context, size_t arm, std::span<const double> traits,
                     std::span<const double> targets) = 0;
  virtual void Forget(double keep) = 0;

  bool HasLearned() const { return targets_.front().seen.count() > 0; }

  virtual void Save(storage::v1::Regression& state, SaveLater& later) = 0;
  virtual absl::Status Restore(const storage::v1::Regression& state, const Renumbering& change,
                               const InputMoves& moves) = 0;

 protected:
  // What has been seen of one target, over all arms.
  struct Target {
    Moments seen;
    Moments noise;
    double lowest = 0;
    double highest = 0;

    void Add(double value);
    double Clamp(double prediction) const { return std::clamp(prediction, lowest, highest); }
  };

  explicit Regression(size_t targets) : targets_(targets) {}

  std::span<Target> targets() { return targets_; }
  void SaveTargets(storage::v1::Regression& state) const;
  absl::Status RestoreTargets(const storage::v1::Regression& state);

 private:
  std::vector<Target> targets_;
};

}  // namespace bursar
