#pragma once

#include <absl/status/statusor.h>

#include <memory>

#include "client/library/endpoint.h"
#include "server/base/clock.h"
#include "server/base/entropy.h"

namespace bursar {

// A new instance in this process, with no disk, and a clock that stands still. With silent losses,
// which need time to pass, each decision takes a millisecond. Not thread-safe.
absl::StatusOr<std::unique_ptr<Endpoint>> MakeLocalEndpoint(const v1::InstanceConfig& config,
                                                            Entropy& entropy);

// The same, but it follows `clock`, which must outlive it, from its first call but GetConfig.
absl::StatusOr<std::unique_ptr<Endpoint>> MakeClockedEndpoint(const v1::InstanceConfig& config,
                                                              Entropy& entropy, const Clock& clock);

}  // namespace bursar
