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

// Keeps a later start from applying what `file` now says of the keys that an update has changed.
void OutdateEdits(const Instance& before, const v1::InstanceConfig& file, Instance& after);

// At a start. Only edits that are newer than the last start, and than their key's last update, are
// applied, so that an old file never undoes an update.
absl::StatusOr<std::unique_ptr<Instance>> ApplyInstanceFile(Instance& instance,
                                                            const v1::InstanceConfig& file);

}  // namespace bursar
