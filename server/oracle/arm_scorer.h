#pragma once

#include <span>
#include <vector>

#include "server/oracle/linear_model.h"
#include "server/oracle/regression.h"

namespace bursar {

// Scores the actions of a round, each with a linear model whose inputs are [context, traits]. The
// context's part is taken for all of them in one sweep. Not thread-safe.
class ArmScorer {
 public:
  using Models = std::span<const LinearModel* const>;  // One for each action.

  ArmScorer(size_t inputs, size_t targets) : inputs_(2, inputs), slot_sums_(targets) {}

  // Writes each target to the row of `scores` that `rows` names for it.
  void Score(Models models, const Regression::Query& query, std::span<const size_t> rows,
             Grid& scores);

  // Each action's leverage, right after Score. Unless it is `exact`, it takes the weights as
  // independent, and so costs only as much as a score.
  ConstRow Leverages(Models models, const Regression::Query& query, bool exact);

 private:
  Grid inputs_;                        // The second row is for their squares.
  std::vector<double> slot_sums_;      // By target.
  std::vector<const double*> starts_;  // Of each model's weights.
  Grid leverages_;
};

}  // namespace bursar
