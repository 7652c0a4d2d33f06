#pragma once

#include <absl/status/statusor.h>

#include <string>

#include "bursar/v1/config.pb.h"

namespace bursar {

// Reads and validates the text of an instance file. An error reads
// "<file_name>:<line>: <key>: <what would be right>".
absl::StatusOr<v1::InstanceConfig> ParseInstanceFile(const std::string& text,
                                                     absl::string_view file_name);

}  // namespace bursar
