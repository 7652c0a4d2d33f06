#pragma once

#include <ostream>

#include "server/instance/durable_instance.h"

namespace bursar::cli {

// Where a command runs.
struct Console {
  Environment environment;
  std::ostream& out;  // Results.
  std::ostream& err;  // Errors, warnings and progress.
  bool err_is_terminal = false;
  bool json = false;
};

}  // namespace bursar::cli
