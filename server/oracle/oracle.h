#pragma once

#include <absl/status/status.h>

#include <functional>
#include <span>
#include <vector>

#include "server/config/problem.h"
#include "server/config/renumbering.h"
#include "server/oracle/grid.h"

namespace bursar {
namespace storage::v1 {
class OracleState;
}  // namespace storage::v1

// The slow parts of a save. They see the state as of the save, and may run later on any thread.
using SaveLater = std::vector<std::function<void()>>;

// All that came of one decision.
struct Observation {
  Amounts amounts;
  bool event = false;
};

// What is expected of the actions of one round: a row for each outcome, a column for each action.
struct Predictions {
  Grid means;
  Grid variances;  // Of the belief in each mean; 0 where the oracle does not keep one.

  void Reshape(size_t outcomes, size_t actions) {
    means.Reshape(outcomes, actions);
    variances.Reshape(outcomes, actions);
  }
};

// The paper's online regression oracle (section 5), for the reward and all resources together.
// Not thread-safe.
class Oracle {
 public:
  virtual ~Oracle() = default;

  // Learns the features' scales from a round, before it is predicted.
  virtual void Observe(const Context& context, std::span<const Action> actions) = 0;

  virtual void Predict(const Context& context, std::span<const Action> actions,
                       Predictions& predictions) = 0;

  // `action` must not be the skip arm.
  virtual void Learn(const Context& context, const Action& action, const Observation& seen) = 0;

  // Makes all that was learned count as this share of it (paper, section 6).
  virtual void Forget(double keep) = 0;

  // Drops what was learned of one item or label.
  virtual void Drop(uint64_t group) = 0;

  // Drops all that was learned from reports.
  virtual void StartOver() = 0;

  // Whether the predictions rest on any observation yet.
  virtual bool HasLearned() const = 0;

  // How many arms there are to learn about, counting those that share a model as only a few.
  virtual double EffectiveArms() const = 0;

  virtual void Save(storage::v1::OracleState& state, SaveLater& later) = 0;
  virtual absl::Status Restore(const storage::v1::OracleState& state,
                               const Renumbering& change) = 0;
};

}  // namespace bursar
