#pragma once

#include <absl/status/statusor.h>

#include <string>

#include "bursar/v1/config.pb.h"
#include "server/config/problem.h"

namespace bursar {

// Validates a config. An error names the key at fault, which KeyPath::Of recovers.
absl::StatusOr<Problem> Compile(const v1::InstanceConfig& config);

// Its own, or one like "daily spend cap".
std::string NameOf(const v1::Constraint& constraint);

}  // namespace bursar
