// The replicas of a fleet, in words for people.
#pragma once

#include <string>
#include <vector>

#include "bursar/v1/status.pb.h"

namespace bursar {

// A header, and then a row for each replica.
std::vector<std::vector<std::string>> ReplicaTable(const v1::GetStatusResponse& status);

// One sentence for each replica that needs attention.
std::vector<std::string> ReplicaTroubles(const v1::GetStatusResponse& status);

}  // namespace bursar
