// What an operator does about a replica that will not come back.
#pragma once

#include <absl/status/statusor.h>

#include <span>
#include <string>
#include <vector>

#include "server/ledger/peer_totals.h"

namespace bursar {

// The records under the name that can be released. There are several if it has lost disks.
absl::StatusOr<std::vector<storage::v1::Member>> FindDead(const std::string& name,
                                                          const std::string& own_name,
                                                          std::span<const Peer> peers);

// The record with its claims cut to its tally. What its open decisions held counts as spent.
storage::v1::Member Released(storage::v1::Member record);

}  // namespace bursar
