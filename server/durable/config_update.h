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

// For each key that the update changed, records the file's present value as already seen, so that
// the next start does not take it for a new edit.
void OutdateEdits(const InstanceState& before, const v1::InstanceConfig& file,
                  InstanceState& after);

// At a start. Only edits that are newer than the last start, and than their key's last update, are
// applied, so that an old file never undoes an update.
absl::StatusOr<std::unique_ptr<InstanceState>> ApplyInstanceFile(InstanceState& state,
                                                                 const v1::InstanceConfig& file);

}  // namespace bursar
