#include "server/ledger/hold.h"

#include "bursar/storage/v1/books.pb.h"
#include "common/status.h"
#include "server/base/state.h"

namespace bursar {

using Stored = storage::v1::Hold;
static_assert(static_cast<int>(Hold::State::kHeld) == Stored::STATE_HELD &&
              static_cast<int>(Hold::State::kReleased) == Stored::STATE_RELEASED &&
              static_cast<int>(Hold::State::kAssumed) == Stored::STATE_ASSUMED);

void Hold::Save(Stored& stored) const {
  stored.set_opened_at_ns(opened_at_ns);
  SaveList(max, stored.mutable_max());
  SaveList(expected, stored.mutable_expected());
  SaveList(reported, stored.mutable_reported());
  SaveList(receipts, stored.mutable_receipts());
  stored.set_event(event);
  stored.set_taught(taught);
  stored.set_ticket(ticket);
  if (!keys.empty()) keys.Save(*stored.mutable_keys());
  stored.set_lost(lost);
  stored.set_quarter(quarter);
  stored.set_state(static_cast<Stored::State>(state));
  stored.set_expired(expired);
}

absl::StatusOr<Hold> Hold::Restore(const Stored& stored, const Renumbering& change) {
  if (!Stored::State_IsValid(stored.state()) || stored.lost() > stored.sequence() ||
      stored.opened_at_ns() < 0 || (stored.expired() && stored.state() != Stored::STATE_ASSUMED)) {
    return absl::DataLossError("a stored hold is not valid");
  }
  const size_t outcomes = change.to.outcomes.size();
  Hold hold{.opened_at_ns = stored.opened_at_ns(),
            .max = Amounts(outcomes, kUnknown),
            .expected = Amounts(outcomes, 0.0),
            .reported = Amounts(outcomes, 0.0),
            .receipts = {stored.receipts().begin(), stored.receipts().end()},
            .ticket = stored.ticket(),
            .keys = Keys::Restore(stored.keys()),
            .lost = stored.lost(),
            .quarter = std::min(stored.quarter(), kLastQuarter),
            .state = static_cast<State>(stored.state()),
            .expired = stored.expired(),
            .event = stored.event(),
            .taught = stored.taught()};
  BURSAR_RETURN_IF_ERROR(RestoreList("hold", stored.max(), change.outcomes, hold.max));
  BURSAR_RETURN_IF_ERROR(RestoreList("hold", stored.expected(), change.outcomes, hold.expected));
  BURSAR_RETURN_IF_ERROR(RestoreList("hold", stored.reported(), change.outcomes, hold.reported));
  return hold;
}

}  // namespace bursar
