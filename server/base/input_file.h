#pragma once

#include <absl/status/statusor.h>

#include <cerrno>
#include <fstream>
#include <string>
#include <system_error>

#include "common/status.h"

namespace bursar {

// For a file that a user names, and that may be too large to read at once.
inline absl::StatusOr<std::ifstream> OpenInput(const std::string& path) {
  std::ifstream input(path, std::ios::binary);
  if (!input) return Invalid("cannot open ", path, ": ", std::generic_category().message(errno));
  return input;
}

}  // namespace bursar
