// The status of a whole fleet, from what each replica says of itself.
#pragma once

#include <absl/status/statusor.h>

#include <span>

#include "bursar/fleet/v1/peer.pb.h"
#include "server/fleet/member.h"

namespace bursar {

// What a replica tells the others.
fleet::v1::DescribeResponse DescribeSelf(const LocalReplica& instance, const Membership& fleet);

enum class BooksOf : uint8_t { kFleet, kReplica };

// `answers` has one entry for each of the fleet's peers. For a peer that did not answer, its last
// record in etcd is used. The constraints in the result count the whole fleet.
v1::GetStatusResponse FleetStatus(
    const LocalReplica& instance, Membership fleet,
    std::span<const absl::StatusOr<fleet::v1::DescribeResponse>> answers, BooksOf books,
    bool with_history);

}  // namespace bursar
