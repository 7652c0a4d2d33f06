// The two ways in which an instance gets another config. Each gives the state that is to take the
// place of its own, or null if the config stays as it is.
#pragma once

#include <absl/status/statusor.h>

#include <memory>

#include "bursar/v1/bursar.pb.h"
#include "server/instance/instance.h"

namespace bursar {

// While it serves. It also gives null for a dry run.
absl::StatusOr<std::unique_ptr<InstanceState>> ProposeUpdate(Instance& instance,
                                                             const v1::UpdateConfigRequest& request,
                                                             v1::UpdateConfigResponse& response);

// Keeps a later start from applying what `file` now says of the keys that an update has changed.
void OutdateEdits(const InstanceState& before, const v1::InstanceConfig& file,
                  InstanceState& after);

// At a start. Only edits that are newer than the last start, and than their key's last update, are
// applied, so that an old file never undoes an update.
absl::StatusOr<std::unique_ptr<InstanceState>> ApplyInstanceFile(InstanceState& state,
                                                                 const v1::InstanceConfig& file);

}  // namespace bursar
