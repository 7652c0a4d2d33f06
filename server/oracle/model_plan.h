// Which regressions an oracle has, and for which outcomes.
#pragma once

#include <absl/status/statusor.h>

#include <vector>

#include "server/config/renumbering.h"
#include "server/oracle/regression.h"

namespace bursar {
namespace storage::v1 {
class OracleState;
}  // namespace storage::v1

// Outcomes of one kind that are regressed on the same rounds, and so share their models.
using OutcomeGroups = std::vector<std::vector<size_t>>;

struct ModelPlan {
  bool gradient = false;  // Otherwise the regressions are ridge.
  bool event = false;     // Whether one predicts the event.
  OutcomeGroups groups;   // Each outcome that has no formula is in one.
  // Those that `groups` learn as shares of their `max`, to be learned as plain amounts too. Empty
  // if the models would be too large.
  OutcomeGroups plain_groups;
};

// Both fail if the models would not fit in memory.
absl::StatusOr<ModelPlan> PlanModels(const Regression::Layout& layout);
// The stored groups come first. A new resource gets a group of its own, since the others' models
// count rounds that it never saw.
absl::StatusOr<ModelPlan> PlanStoredModels(const Regression::Layout& layout,
                                           const storage::v1::OracleState& state,
                                           const Renumbering& change);

}  // namespace bursar
