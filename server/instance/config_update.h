// The two ways in which an instance gets another config. Each gives the instance that is to take
// its place, or null if the config stays as it is.
#pragma once

#include <absl/status/statusor.h>

#include <memory>

#include "bursar/v1/bursar.pb.h"
#include "server/instance/instance.h"

namespace bursar {

// While it serves. It also gives null for a dry run.
absl::StatusOr<std::unique_ptr<Instance>> UpdateInstance(Instance& instance,
                                                         const v1::UpdateConfigRequest& request,
                                                         v1::UpdateConfigResponse& response);

// At a start. Only what has changed in the file since the last start is applied, so that an
// unrelated edit never undoes an update.
absl::StatusOr<std::unique_ptr<Instance>> ApplyInstanceFile(Instance& instance,
                                                            const v1::InstanceConfig& file);

}  // namespace bursar
