#include "server/fleet/release.h"

#include <algorithm>

#include "common/status.h"
#include "server/base/text.h"
#include "server/config/name_index.h"
#include "server/fleet/share/claims.h"
#include "server/fleet/share/tally.h"

namespace bursar {
namespace {

void HoldOnlyWhatIsExpected(storage::v1::Tally& tally) {
  tally.set_open_decisions(0);
  for (storage::v1::Tally::PerSpan& span : *tally.mutable_spans()) {
    for (int i = 0; i < std::min({span.used().size(), span.held().size(), span.projected().size()});
         ++i)
      span.set_held(i, std::min(span.held(i), std::max(0.0, span.projected(i) - span.used(i))));
  }
}

storage::v1::Member Released(storage::v1::Member record, bool free_holds) {
  record.set_state(storage::v1::Member::STATE_RELEASED);
  record.set_releases(record.releases() + 1);
  if (free_holds) HoldOnlyWhatIsExpected(*record.mutable_tally());
  for (storage::v1::Claim& claim : *record.mutable_claims()) {
    // The tally does not say what was held in periods that were over.
    if (claim.end_quarter() > record.tally().quarter())
      claim.set_amount(std::min(claim.amount(), CommittedIn(record, claim)));
  }
  return record;
}

}  // namespace

absl::StatusOr<std::vector<storage::v1::Member>> ReleasedRecords(
    const v1::ReleaseReplicaRequest& request, std::span<const Peer> members,
    const std::map<std::string, storage::v1::Claim>& windows,
    v1::ReleaseReplicaResponse& response) {
  NameIndex names;
  std::vector<storage::v1::Member> records;
  for (const auto& [record, running] : members) {
    names.Add(record.name());
    if (record.name() != request.replica() || running) continue;
    records.push_back(Released(record, request.free_holds()));
    for (const auto& [cap, window] : windows) {
      (*response.mutable_amounts())[cap] +=
          ClaimOn(record, window) - ClaimOn(records.back(), window);
      (*response.mutable_held())[cap] += HeldIn(records.back(), window);
    }
  }
  BURSAR_RETURN_IF_ERROR(names.Require("replica", request.replica()).status());
  if (!records.empty()) return records;
  return absl::FailedPreconditionError(absl::StrCat(
      "replica ", Quote(request.replica()), " is running; a clean stop hands its grants back"));
}

}  // namespace bursar
