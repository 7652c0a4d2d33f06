#pragma once

#include <functional>
#include <memory>

#include "bursar/fleet/v1/peer.pb.h"
#include "server/fleet/local_replica.h"
#include "server/security/tokens.h"

namespace grpc {
class Service;
}  // namespace grpc

namespace bursar {

// Serves bursar.fleet.v1.Peer on gRPC's own threads, to those who have `role`. `tokens`
// must outlive the result.
std::unique_ptr<grpc::Service> MakePeerService(
    const LocalReplica& instance, const Tokens& tokens, Role role,
    std::function<fleet::v1::DescribeResponse(bool catch_up)> describe);

}  // namespace bursar
