// Checks requests that change the items, and turns them into journal entries. Nothing is changed.
#pragma once

#include <absl/status/statusor.h>

#include "bursar/storage/v1/keys.pb.h"
#include "bursar/v1/bursar.pb.h"

namespace bursar {

struct InstanceState;

absl::StatusOr<storage::v1::ItemChanges> PlanPut(const InstanceState& state,
                                                 const v1::PutItemsRequest& request,
                                                 v1::PutItemsResponse& response);

absl::StatusOr<storage::v1::ItemChanges> PlanRemoval(const InstanceState& state,
                                                     const v1::RemoveItemsRequest& request,
                                                     v1::RemoveItemsResponse& response);

}  // namespace bursar
