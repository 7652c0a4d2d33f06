#pragma once

#include <absl/status/statusor.h>

#include <memory>

#include "server/durable/durable_instance.h"
#include "server/instance/instance.h"

namespace bursar {

// The instance that a server starts with: the one in the directory, or else a new one. It writes
// nothing, and says in `opening` what it found.
absl::StatusOr<std::unique_ptr<Instance>> StartInstance(const v1::InstanceConfig& file,
                                                        const DataDirectory& directory,
                                                        const Environment& environment,
                                                        const StartOptions& options,
                                                        DurableInstance::Opening& opening);

}  // namespace bursar
