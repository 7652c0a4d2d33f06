// What an operator does about a replica that will not come back.
#pragma once

#include <absl/status/statusor.h>

#include <map>
#include <span>
#include <string>
#include <vector>

#include "bursar/v1/bursar.pb.h"
#include "server/fleet/share/peer_totals.h"

namespace bursar {

// The records of the named replica, with each claim cut to what it has used and holds. A replica
// has a record for each data directory that it has had. `response` gets what that frees of the caps
// in `windows`: see CurrentWindows.
absl::StatusOr<std::vector<storage::v1::Member>> ReleasedRecords(
    const v1::ReleaseReplicaRequest& request, std::span<const Peer> members,
    const std::map<std::string, storage::v1::Claim>& windows, v1::ReleaseReplicaResponse& response);

}  // namespace bursar
