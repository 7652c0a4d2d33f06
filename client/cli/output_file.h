#pragma once

#include <absl/status/status.h>

#include <fstream>
#include <string>

namespace bursar::cli {

// Not through the FileSystem, whose files are private: these are for others to read.
inline absl::Status WriteOutput(const std::string& path, const std::string& text) {
  std::ofstream file(path);
  return (file << text).flush() ? absl::OkStatus() : absl::UnavailableError("cannot write " + path);
}

}  // namespace bursar::cli
