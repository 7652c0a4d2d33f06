#include "server/fleet/release.h"

#include <algorithm>

#include "server/base/status.h"
#include "server/base/text.h"
#include "server/config/name_index.h"
#include "server/ledger/claims.h"

namespace bursar {

absl::StatusOr<std::vector<storage::v1::Member>> FindDead(const std::string& name,
                                                          const std::string& own_name,
                                                          std::span<const Peer> peers) {
  NameIndex names;
  names.Add(own_name);
  std::vector<storage::v1::Member> dead;
  bool is_running = name == own_name;
  for (const Peer& peer : peers) {
    names.Add(peer.record.name());
    if (peer.record.name() != name) continue;
    is_running |= peer.running;
    if (!peer.running && peer.record.state() != storage::v1::Member::STATE_RELEASED)
      dead.push_back(peer.record);
  }
  BURSAR_RETURN_IF_ERROR(names.Require("replica", name).status());
  if (!dead.empty()) return dead;
  return absl::FailedPreconditionError(
      absl::StrCat("replica ", Quote(name),
                   is_running ? " is running; a clean stop hands its grants back"
                              : " has been released already"));
}

storage::v1::Member Released(storage::v1::Member record) {
  record.set_state(storage::v1::Member::STATE_RELEASED);
  for (storage::v1::Claim& claim : *record.mutable_claims()) {
    // The tally does not say what was held in periods that were over.
    if (claim.end_quarter() > record.tally().quarter() &&
        (claim.first_quarter() > 0 || claim.every() == v1::PERIOD_UNSPECIFIED))
      claim.set_amount(std::min(claim.amount(), CommittedIn(record, claim)));
  }
  return record;
}

}  // namespace bursar
