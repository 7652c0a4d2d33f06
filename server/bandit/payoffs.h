#pragma once

#include <optional>
#include <span>

#include "server/bandit/lagrangian.h"
#include "server/oracle/oracle.h"

namespace bursar {

// What each action of a round is worth to the primal: the Lagrangian of its predictions, less the
// shadow price of its holds, plus a bonus for doubt. Not thread-safe.
class Payoffs {
 public:
  // `share_left` is of the horizon: the less is left, the less there is to gain from finding out.
  void Find(const Lagrangian& lagrangian, const Predictions& predictions,
            std::span<const Action> actions, double share_left);

  // By action. Valid until the next round.
  std::span<double> values() { return rows_[kValues]; }
  std::span<const double> values() const { return rows_[kValues]; }

 private:
  enum RowName : uint8_t { kValues, kVariances, kRows };

  Grid rows_;
};

// The most that any one outcome counts in any action's Lagrangian.
double LargestStake(const Lagrangian& lagrangian, const Grid& means);

// If the `chosen` action earns next to nothing beside the best of the round: the constraint whose
// shadow price weighed most against that one.
std::optional<size_t> FindStopper(const Problem& problem, std::span<const PricedBudget> terms,
                                  const Grid& means, std::span<const Action> actions,
                                  size_t chosen);

}  // namespace bursar
