#pragma once

#include <vector>

#include "bursar/storage/v1/fleet.pb.h"

namespace bursar {

// `claims` are on one periodic cap, for the current period and perhaps the next. This adds what the
// last record claimed of that cap at other times, in a bounded number of claims. They matter where
// clocks or time zones differ. The books are not consulted for them, so they never fall.
void CarryOver(const storage::v1::Member& last, std::vector<storage::v1::Claim>& claims);

}  // namespace bursar
