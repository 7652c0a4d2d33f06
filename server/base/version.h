#pragma once

#include <string>

namespace bursar {

// The release that this program was built from, such as "1.2.3".
std::string Version();

}  // namespace bursar
