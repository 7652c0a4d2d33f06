#pragma once

#include <absl/status/status.h>

#include <optional>
#include <span>

#include "server/config/problem.h"
#include "server/config/renumbering.h"

namespace bursar {
namespace storage::v1 {
class PrimalState;
}  // namespace storage::v1

// The paper's primal algorithm (section 3): it chooses among arms to make the Lagrangian large.
// Payoffs and errors are in units of the typical reward. Not thread-safe.
class Primal {
 public:
  virtual ~Primal() = default;

  // What came of one round.
  struct Feedback {
    size_t arm;
    double probability;
    double payoff;                // Without the terms that are the same for every arm.
    std::optional<double> error;  // Actual less predicted; absent for a skip or a blind guess.
  };

  // Gives each allowed action its chance of being played, knowing its predicted payoff. The
  // budget suffices for about `affordable_share` of the rounds.
  virtual void Distribute(std::span<const Action> actions, std::span<const double> payoffs,
                          double affordable_share, std::span<double> probabilities) const = 0;

  // Hears that an action was drawn with these chances.
  virtual void NoteDraw(std::span<const Action> /*actions*/,
                        std::span<const double> /*probabilities*/) {}

  virtual void Observe(const Feedback& feedback) = 0;

  // Hears that the oracle has forgotten all but this share of what it knew.
  virtual void Forget(double keep) = 0;

  // Hears that its state comes from another instance, whose shadow prices were not this one's.
  virtual void Inherit() {}

  virtual void Save(storage::v1::PrimalState& state) const = 0;
  virtual absl::Status Restore(const storage::v1::PrimalState& state,
                               const Renumbering& change) = 0;
};

}  // namespace bursar
