#pragma once

#include <ostream>
#include <string>

#include "server/durable/environment.h"

namespace bursar::cli {

// Where a command runs.
struct Console {
  Environment environment;
  std::ostream& out;  // Results.
  std::ostream& err;  // Errors, warnings and progress.
  bool err_is_terminal = false;
  bool json = false;

  // Prints each text that it is given as a warning.
  auto Warner() const {
    return [this](const std::string& text) { err << "bursar: warning: " << text << "\n"; };
  }
};

}  // namespace bursar::cli
