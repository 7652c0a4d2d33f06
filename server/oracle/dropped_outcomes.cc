#include "server/oracle/dropped_outcomes.h"

#include "bursar/storage/v1/learner.pb.h"

namespace bursar {
namespace {

// The list goes round `count` parts, each `run` entries long. This removes one of them.
template <typename List>
void RemovePart(int part, int count, int run, List& list) {
  int kept = 0;
  for (int i = 0; i < list.size(); ++i) {
    if (i / run % count != part) list[kept++] = list[i];
  }
  list.Truncate(kept);
}

void RemoveTarget(int target, storage::v1::Regression& regression) {
  const int targets = regression.targets().size();
  const auto remove_from = [&](storage::v1::LinearModel& model) {
    RemovePart(target, targets, model.weights().size() / targets, *model.mutable_weights());
    RemovePart(target, targets, 1, *model.mutable_slot_weights());
  };
  if (regression.has_shared()) remove_from(*regression.mutable_shared());
  for (storage::v1::LinearModel& model : *regression.mutable_own()) remove_from(model);
  RemovePart(1 + target, 1 + targets, 1, *regression.mutable_table());
  regression.mutable_targets()->DeleteSubrange(target, 1);
}

}  // namespace

void RemoveDroppedOutcomes(const Renumbering& change, storage::v1::OracleState& state) {
  for (auto* groups : {state.mutable_groups(), state.mutable_plain_groups()}) {
    for (auto group = groups->begin(); group != groups->end();) {
      for (int target = group->outcomes().size() - 1; target >= 0; --target) {
        if (change.outcomes[group->outcomes(target)] != kDropped) continue;
        RemoveTarget(target, *group->mutable_regression());
        group->mutable_outcomes()->erase(group->outcomes().begin() + target);
      }
      group = group->outcomes().empty() ? groups->erase(group) : group + 1;
    }
  }
}

}  // namespace bursar
