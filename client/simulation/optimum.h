#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace bursar {

// The paper's linear program (2.5) on a sample of rounds: the most that any policy can earn per
// round, in expectation, while it keeps every constraint in expectation.
class BestPolicy {
 public:
  BestPolicy(size_t arms, size_t constraints) : arms_(arms), constraints_(constraints) {}

  // Call it for each arm of each round in turn. `excesses` has one entry for each constraint: how
  // far the arm goes beyond one round's share of the budget.
  void Add(double reward, std::span<const double> excesses);

  struct Solution {
    double reward_per_round;
    std::vector<double> prices;  // The optimal dual variables: reward for each unit of excess.
  };

  // Within a millionth of the mean size of the rewards. The problem must be feasible.
  Solution Solve() const;

 private:
  size_t arms_;
  size_t constraints_;
  std::vector<double> table_;  // For each arm of each round: the reward, then the excesses.
};

}  // namespace bursar
