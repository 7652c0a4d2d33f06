#pragma once

#include <absl/status/statusor.h>

#include <functional>
#include <string>

#include "bursar/v1/config.pb.h"

namespace bursar {

// Is told of each value that was read, but may have been meant otherwise. May be empty.
using Warn = std::function<void(const std::string&)>;

// Reads and validates the text of an instance file. An error or a warning reads
// "<file_name>:<line>: <key>: <what would be right>".
absl::StatusOr<v1::InstanceConfig> ParseInstanceFile(const std::string& text,
                                                     absl::string_view file_name,
                                                     const Warn& warn = nullptr);

}  // namespace bursar
