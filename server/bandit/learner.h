#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "server/bandit/key_pacer.h"
#include "server/bandit/parts.h"
#include "server/bandit/payoffs.h"
#include "server/bandit/report_filter.h"
#include "server/bandit/sampling.h"
#include "server/bandit/switch_watch.h"
#include "server/config/problem.h"
#include "server/oracle/moments.h"

namespace bursar {
namespace storage::v1 {
class LearnerState;
}  // namespace storage::v1

// What the learner thought of the arm that it chose. It needs this back when the decision closes.
struct Expectation {
  Amounts amounts;
  // How much the error counts towards the rate of exploration: less than 1 in a round with
  // outsized stakes, and 0 for a guess made before anything had been learned.
  double weight = 0;
  double probability = 0;
};

struct Choice {
  size_t index = 0;  // Among the actions.
  Expectation expectation;
  std::optional<size_t> stopped_by;  // See FindStopper.
};

// What the learner made of each action of a round.
struct Deliberation {
  const Grid& means;  // See Predictions.
  std::span<const PricedBudget> terms;
  const Lagrangian& lagrangian;
  double unit;  // Of the Lagrangian and the payoffs.
  std::span<const double> payoffs;
  std::span<const double> probabilities;
  const KeyPacer* keys;  // Null if no constraint has `for_each`.
};

// LagrangeCBwLC, the paper's algorithm 1, with many rounds open at once. A choice of any arm but
// the skip arm is followed, at any later time, by Learn or Cancel. Not thread-safe.
class Learner {
 public:
  // `problem` must outlive the learner.
  Learner(const Problem& problem, LearnerParts parts, uint64_t seed);

  // Plays one round. `actions` must not be empty. The result is valid until the next round.
  const Choice& Choose(const Context& context, std::span<const Action> actions,
                       const Standing& standing);

  // What Choose would do at the shadow prices of the last round. It changes nothing.
  const Choice& Preview(const Context& context, std::span<const Action> actions,
                        const Standing& standing);

  // Only right after Choose or Preview.
  Deliberation deliberation() const;

  void Learn(const Context& context, const Action& action, const Expectation& expected,
             const Observation& reported);

  // Closes a decision without learning from it. `booked` is what the books show for it.
  void Cancel(const Expectation& expected, const Amounts& booked);

  // Takes note of amounts that were booked for a closed decision.
  void NoteLate(const Amounts& amounts) { pacer_->Correct(filter_.AdmitLate(amounts)); }

  Assessment Assess(size_t constraint, const Standing& standing) const {
    return pacer_->Assess(constraint, standing);
  }

  Assessment Assess(const KeyStanding& key) const {
    return keys_.Assess(key, pacer_->TypicalReward());
  }
  // Of reported less predicted amounts, lately.
  const Moments& errors(size_t outcome) const { return errors_[outcome]; }
  const LessonCounts& lessons() const { return filter_.counts(); }

  // As in KeyPacer.
  void Sweep(size_t shard, uint64_t played, absl::FunctionRef<bool(uint64_t item)> has_item) {
    keys_.Sweep(shard, played, has_item);
  }
  // Forgets an item or a label that is gone.
  void Drop(uint64_t group) {
    oracle_->Drop(group);
    keys_.Drop(group);
  }

  void Save(storage::v1::LearnerState& state, SaveLater& later);
  absl::Status Restore(const storage::v1::LearnerState& state, const Renumbering& change);
  // Takes only what another instance has learned of the world, and none of its shadow prices.
  absl::Status RestoreModels(const storage::v1::LearnerState& state, const Renumbering& change);

 private:
  KeyPacer::Round RoundOf(std::span<const Action> actions, const Standing& standing) const;
  void Draw(std::span<const Action> actions, const Standing& standing, double luck);
  absl::Status RestoreLearning(const storage::v1::LearnerState& state, const Renumbering& change);
  void StartOver();
  bool WasCharged(const Expectation& expected) const;
  void Forget(std::optional<double> keep);

  const Problem& problem_;
  std::unique_ptr<Oracle> oracle_;
  std::unique_ptr<Primal> primal_;
  std::unique_ptr<Pacer> pacer_;
  KeyPacer keys_;
  SwitchWatch switches_;
  ReportFilter filter_;
  Random random_;
  std::vector<Moments> errors_;

  // Kept from round to round, so that a round allocates nothing.
  std::span<const PricedBudget> terms_;
  Lagrangian lagrangian_;
  Predictions predictions_;
  Payoffs payoffs_;
  Grid probabilities_;  // One row.
  Choice choice_;
};

}  // namespace bursar
