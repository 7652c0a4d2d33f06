// What makes an Instance a replica in a fleet.
#include "server/instance/instance.h"

namespace bursar {

void Instance::NoteReplica(storage::v1::ReplicaState state) {
  storage::v1::Entry entry;
  *entry.mutable_replica() = state;
  Record(entry);
  replica_ = std::move(state);
  if (share_.terms().link != FleetTerms::Link::kNotJoined) return;

  // Until it has joined, the disk is all that it knows of the others.
  ids_.NameIssuer(tag_);
  FleetTerms terms;
  for (const storage::v1::Member& member : replica_->roster()) {
    if (member.id() != tag_) terms.peers.push_back({member});
  }
  SetTerms(std::move(terms));
}

void Instance::SetTerms(FleetTerms terms) {
  if (terms.link != share_.terms().link) quiet_ = {absl::InfiniteFuture()};
  share_.SetTerms(std::move(terms));
  schedule_.SetRateElsewhere(share_.peers().requests_per_second);
}

v1::GetStatusResponse Instance::GetStatusWith(std::vector<Peer> peers, bool with_history) {
  FleetTerms kept = share_.terms();
  share_.SetTerms({kept.link, kept.grants, std::move(peers), kept.own});
  v1::GetStatusResponse status = GetStatus(with_history);
  share_.SetTerms(std::move(kept));
  status.mutable_fleet()->set_skips_for_grants(skips_for_grants_);
  return status;
}

}  // namespace bursar
