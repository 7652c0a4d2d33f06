#pragma once

#include <map>
#include <string>

namespace bursar::cli {

// The commented instance files of deploy/examples, by kind.
std::map<std::string, std::string> Examples();

}  // namespace bursar::cli
