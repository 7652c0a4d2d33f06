#include "server/instance/accounting.h"

#include <algorithm>
#include <functional>

#include "common/status.h"
#include "server/base/hash.h"
#include "server/base/state.h"
#include "server/ledger/lease.h"
#include "server/request/outcome_reader.h"

namespace bursar {
namespace {

// While decisions are open the journal hears of the time this often, so that a crash sets their
// timeouts back by no more than that.
constexpr int64_t kTimeEntryIntervalNs = 1'000'000'000;

bool SameAttributes(const std::vector<double>& a, const std::vector<double>& b) {
  return std::ranges::equal(
      a, b, [](double x, double y) { return x == y || (!IsKnown(x) && !IsKnown(y)); });
}

}  // namespace

void Accounting::Pass(absl::Duration served, Ledger::OnExpiry on_timeout) {
  const Ledger& ledger = state_.books.ledger();
  const int64_t running_time_ns = ledger.running_time_ns() + absl::ToInt64Nanoseconds(served);
  if (state_.books.Advance(running_time_ns, on_timeout) ||
      (ledger.has_deadlines() && running_time_ns - recorded_time_ns_ >= kTimeEntryIntervalNs)) {
    Record(storage::v1::Entry());
  }
}

bool Accounting::EnterQuarter(Quarter quarter) {
  if (quarter == state_.books.ledger().quarter()) return false;
  storage::v1::Entry entry;
  entry.set_quarter(quarter);
  state_.books.EnterQuarter(quarter);
  Record(entry);
  return true;
}

void Accounting::Enter(const Decided& decided, const Action* action, std::string& id) {
  const bool own_attributes =
      action != nullptr &&
      !SameAttributes(action->attributes, state_.problem.arms[decided.arm].attributes);
  state_.ids.Encode({decided.sequence, absl::ToUnixMillis(state_.round_clock.time()),
                     state_.books.arms()[decided.arm].number, own_attributes, decided.keys},
                    id);
  state_.books.Apply(decided);
  Append(decided);
}

void Accounting::Enter(Decided decided, const Action& action, const KeyClaim& claim,
                       std::string& id) {
  const Segments& segments = state_.books.ledger().keys().segments();
  decided.keys = {claim.parts.item, claim.parts.subject, segments.HashOf(claim.parts)};
  if (decided.keys.segment != 0 && !segments.Has(decided.keys.segment)) {
    storage::v1::Entry entry;
    segments.Describe(claim.parts, *entry.mutable_segment());
    state_.books.Apply(entry.segment()).IgnoreError();  // Only a stored one can be malformed.
    RecordFirst(entry);
  }
  Enter(decided, &action, id);
  for (const KeyRoom& room : claim.rooms) {
    const double max = action.max[state_.problem.keyed[room.constraint].outcome];
    if (journal_ != nullptr && max > 0) CoverKey(room, max);
  }
}

void Accounting::CoverKey(const KeyRoom& room, double max) {
  const KeyedConstraint& cap = state_.problem.keyed[room.constraint];
  const KeyAccount* account = state_.books.ledger().keys().accounts(cap.scope).Find(room.key);
  if (account == nullptr) return AwaitSync();  // It is a subject's, which has no lease.
  const KeyAccount::Guard& guard = account->guards[cap.outcome];
  const bool is_synced = journal_->durable() >= guard.position;
  const bool is_too_large = guard.lease + max > MostLease(room.bound);
  if (is_too_large || guard.lease < (is_synced ? 0 : guard.unsynced)) AwaitSync();

  const double wanted =
      WantedLease(std::min(room.amount, room.bound) - max, max, account->decisions);
  const bool runs_low = wanted >= max && guard.lease < std::max(max, wanted / 2);
  const bool needs_another = runs_low || (is_too_large && guard.lease > 0);
  if (!is_synced || !needs_another) return;
  // Only a busy key would use up its old lease before the next commit.
  const bool is_busy = account->decisions >= kMostLeasedHolds;
  storage::v1::Entry entry;
  storage::v1::Lease& lease = *entry.mutable_lease();
  lease.set_scope(state_.problem.scopes[cap.scope].id);
  lease.set_key(room.key);
  lease.set_outcome(cap.outcome);
  lease.set_amount(wanted);
  Record(entry);
  state_.books.Apply(lease, journal_->appended()).IgnoreError();  // The account is there.
  if (is_busy) journal_->Hurry();
}

void Accounting::ChangeItems(const storage::v1::ItemChanges& changes) {
  storage::v1::Entry entry;
  *entry.mutable_items() = changes;
  state_.books.Apply(changes);
  RecordFirst(entry);
}

void Accounting::RecordFirst(const storage::v1::Entry& entry) {
  Record(entry);
  if (journal_ != nullptr) needed_position_ = journal_->appended();
}

absl::StatusOr<std::optional<Booked>> Accounting::Admit(const ReportView& report,
                                                        Amounts& amounts) {
  Books& books = state_.books;
  const std::optional<DecisionId> id = state_.ids.Decode(report.decision_id);
  if (!id) return absl::NotFoundError("decision_id: this instance gave out no such id");
  BURSAR_ASSIGN_OR_RETURN(const size_t arm, books.ArmOf(*id));
  const uint64_t report_hash = StableHash(report.report_id);
  if (books.HasReport(id->sequence, report_hash)) {
    storage::v1::Entry entry;
    entry.set_duplicate(true);
    books.CountDuplicate();
    Record(entry);
    return std::nullopt;
  }
  BURSAR_RETURN_IF_ERROR(books.CheckReportable(*id, report.partial, state_.round_clock.now()));
  books.NoteNamed(amounts);
  const bool first_event = report.event && !books.HasEvent(id->sequence);
  if (first_event && !state_.problem.arms[arm].skip)
    BURSAR_RETURN_IF_ERROR(AddEventAmountsOf(*id, arm, amounts));
  std::ranges::replace_if(amounts, std::not_fn(IsKnown), 0.0);
  return Booked{.sequence = id->sequence,
                .arm = arm,
                .decided_unix_ms = id->unix_ms,
                .report_hash = report_hash,
                .amounts = amounts,
                .event = first_event,
                .partial = report.partial,
                .cancel = report.cancel,
                .keys = id->keys};
}

absl::Status Accounting::AddEventAmountsOf(const DecisionId& id, size_t arm, Amounts& amounts) {
  const Hold* hold = state_.books.ledger().FindOpen(id.sequence);
  const Ticket* ticket = hold != nullptr ? state_.policy.ReadTicket(*hold) : nullptr;
  return AddEventAmounts(
      state_.problem,
      ticket != nullptr ? ticket->action.on_event : state_.books.EventAmounts(id, arm), amounts);
}

Booking Accounting::Book(const Booked& booked) {
  Booking booking = state_.books.Apply(booked);
  Append(booked);
  return booking;
}

bool Accounting::CoverDecisions(double share) {
  Books& books = state_.books;
  if (journal_->durable() >= allowance_position_) books.ConfirmHeadroom();
  RenewAllowance(share);
  return !std::exchange(must_sync_, false) && journal_->durable() >= needed_position_ &&
         books.allowance().Covers(books.next_sequence());
}

void Accounting::FitAllowance(double share) {
  Books& books = state_.books;
  if (!books.allowance().Exceeds(books.ledger())) return;
  books.VoidHeadroom();
  RenewAllowance(share);
}

void Accounting::RenewAllowance(double share) {
  Books& books = state_.books;
  const std::optional<Headroom> headroom = books.PlanHeadroom(share);
  if (!headroom) return;
  storage::v1::Entry entry;
  entry.mutable_headroom()->set_sequence_limit(headroom->sequence_limit);
  SaveList(headroom->amounts, entry.mutable_headroom()->mutable_amounts());
  books.Apply(entry.headroom());
  Record(entry);
  allowance_position_ = journal_->appended();
  journal_->Hurry();
}

}  // namespace bursar
