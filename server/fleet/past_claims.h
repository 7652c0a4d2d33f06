#pragma once

#include <vector>

#include "bursar/storage/v1/fleet.pb.h"

namespace bursar {

// Keeps a replica's claims on earlier periods in its record, since another replica whose clock or
// time zone differs may still be in one of them. `claims` are on one periodic cap, for the current
// period and perhaps the next. This adds the last record's claims on that cap's other periods,
// merged to a bounded number. Those never fall.
void CarryOver(const storage::v1::Member& last, std::vector<storage::v1::Claim>& claims);

}  // namespace bursar
