#include "server/oracle/outcome_models.h"

#include "bursar/storage/v1/learner.pb.h"
#include "common/status.h"
#include "server/base/state.h"
#include "server/oracle/gradient_regression.h"
#include "server/oracle/ridge_regression.h"

namespace bursar {

std::unique_ptr<Regression> MakeRegression(const Regression::Layout& layout, bool gradient,
                                           Regression::Loss loss, size_t targets) {
  return (gradient ? MakeGradientRegression : MakeRidgeRegression)(layout, loss, targets);
}

OutcomeModels::OutcomeModels(const OutcomeGroups& planned, const Regression::Layout& layout,
                             bool gradient) {
  for (const std::vector<size_t>& outcomes : planned) {
    groups_.push_back(
        {outcomes, MakeRegression(layout, gradient, Regression::Loss::kSquared, outcomes.size())});
  }
}

void OutcomeModels::Forget(double keep) {
  for (const Group& group : groups_) group.regression->Forget(keep);
}

void OutcomeModels::Save(Stored& state, SaveLater& later) {
  for (const Group& group : groups_) {
    storage::v1::OracleState::Group& stored = *state.Add();
    SaveList(group.outcomes, stored.mutable_outcomes());
    group.regression->Save(*stored.mutable_regression(), later);
  }
}

absl::Status OutcomeModels::Restore(const Stored& state, const Renumbering& change,
                                    const InputMoves& moves) {
  for (int i = 0; i < state.size(); ++i)
    BURSAR_RETURN_IF_ERROR(groups_[i].regression->Restore(state[i].regression(), change, moves));
  return absl::OkStatus();
}

}  // namespace bursar
