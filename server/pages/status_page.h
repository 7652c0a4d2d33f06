#pragma once

#include <string>

#include "bursar/v1/status.pb.h"

namespace bursar {

// One self-contained HTML page, from a status that was asked for `with_history`. A live one reloads
// itself.
std::string StatusPage(const v1::GetStatusResponse& status, bool live);

}  // namespace bursar
