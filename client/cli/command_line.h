#pragma once

#include <string>
#include <vector>

#include "client/cli/console.h"

namespace bursar::cli {

// Runs the `bursar` command, given the arguments after its name, and returns its exit code.
int Run(std::vector<std::string> arguments, Console console);

}  // namespace bursar::cli
