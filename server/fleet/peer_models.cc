#include "server/fleet/peer_models.h"

#include <algorithm>

#include "common/status.h"

namespace bursar {
namespace {

uint64_t Experience(const Peer& peer) { return peer.record.tally().reports().booked(); }

// Returns the teacher's name.
absl::StatusOr<std::string> CopyBestModels(std::span<const Peer> peers, PeerClient& client,
                                           const LocalReplica& instance) {
  const std::set<std::string> answering = client.IdsThatAnswer(peers);
  const Peer* teacher = nullptr;
  for (const Peer& peer : peers) {
    if (!answering.contains(peer.record.id())) continue;
    if (teacher == nullptr || Experience(peer) > Experience(*teacher)) teacher = &peer;
  }
  if (teacher == nullptr) return absl::UnavailableError("no other replica answers");

  BURSAR_ASSIGN_OR_RETURN(const fleet::v1::Models models, client.GetModels(teacher->record));
  BURSAR_RETURN_IF_ERROR(instance.TakeModels(models));
  return teacher->record.name();
}

}  // namespace

void LearnFromPeers(std::span<const Peer> peers, PeerClient& client, const LocalReplica& instance,
                    const Log& log) {
  if (std::ranges::all_of(peers, [](const Peer& peer) { return Experience(peer) == 0; })) return;
  if (const absl::StatusOr<std::string> teacher = CopyBestModels(peers, client, instance);
      teacher.ok()) {
    log.Info("took a peer's models", {{"from", *teacher}});
  } else {
    log.Warning("cannot take a peer's models",
                {{"reason", std::string(teacher.status().message())}});
  }
}

}  // namespace bursar
