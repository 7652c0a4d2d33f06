#pragma once

#include <absl/status/statusor.h>

#include <fstream>
#include <string>

namespace bursar {

// Opens a log so that it can be read more than once. "-" is standard input. That, a pipe, or a file
// in gzip is first copied to a temporary file, which goes with the stream.
absl::StatusOr<std::ifstream> OpenLog(const std::string& path);

}  // namespace bursar
