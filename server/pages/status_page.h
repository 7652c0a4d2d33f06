#pragma once

#include <string>

#include "bursar/v1/status.pb.h"

namespace bursar {

// One self-contained HTML page, from a status that was asked for `with_history` and `with_keys`. A
// live one reloads itself.
std::string StatusPage(const v1::GetStatusResponse& status, bool live);

// The live page of one item, to which that one links.
std::string ItemPage(const v1::ItemStatus& item, const v1::GetStatusResponse& instance);

}  // namespace bursar
