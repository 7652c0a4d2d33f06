#include "server/bandit/pacer.h"

#include <vector>

#include "bursar/storage/v1/learner.pb.h"
#include "common/status.h"
#include "server/base/state.h"

namespace bursar {

Standing::Standing(const Problem& problem) {
  const auto rounds = static_cast<double>(problem.horizon.decisions);
  const Amounts nothing(problem.outcomes.size(), 0.0);
  spans.assign(problem.spans.size(),
               {{rounds, rounds}, nothing, nothing, nothing, Amounts(nothing.size(), 1.0)});
}

absl::Status RestoreWeights(const storage::v1::PacerState& state, const Renumbering& change,
                            double fresh, Dual& dual) {
  BURSAR_RETURN_IF_ERROR(
      CheckStoredSize("dual", state.weights().size(), change.constraints.size() + 1));
  std::vector<double> weights(dual.weights().size(), fresh);
  weights.back() = *state.weights().rbegin();
  for (int i = 0; i < std::ssize(change.constraints); ++i) {
    if (const std::optional<size_t> place = change.constraints[i]) {
      weights[*place] = state.weights(i);
    } else {
      weights.back() += state.weights(i);
    }
  }
  dual.Reset(weights);
  return absl::OkStatus();
}

}  // namespace bursar
