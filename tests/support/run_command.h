#pragma once

#include <nlohmann/json.hpp>
#include <sstream>
#include <string>
#include <vector>

#include "client/cli/command_line.h"

namespace bursar {

struct Ran {
  int exit_code;
  std::string out;
  std::string err;

  nlohmann::json json() const { return nlohmann::json::parse(out); }
};

// Runs `bursar` in this process, on the real disk.
inline Ran RunCommand(std::vector<std::string> arguments, bool on_terminal = false) {
  const std::unique_ptr<FileSystem> files = MakePosixFileSystem();
  const SystemClock clock;
  SystemEntropy entropy;
  std::ostringstream out;
  std::ostringstream err;
  const int exit_code =
      cli::Run(std::move(arguments), {{*files, clock, entropy}, out, err, on_terminal});
  return {exit_code, out.str(), err.str()};
}

}  // namespace bursar
