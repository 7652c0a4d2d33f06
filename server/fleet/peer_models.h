#pragma once

#include <span>

#include "server/base/log.h"
#include "server/fleet/local_replica.h"
#include "server/fleet/peer_client.h"

namespace bursar {

// Gives a new replica the models of the peer that has booked the most reports, among those that
// answer. A failure is only logged, since the replica works without them.
void LearnFromPeers(std::span<const Peer> peers, PeerClient& client, const LocalReplica& instance,
                    const Log& log);

}  // namespace bursar
