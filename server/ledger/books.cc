#include "server/ledger/books.h"

#include <algorithm>
#include <limits>

#include "bursar/storage/v1/checkpoint.pb.h"
#include "common/status.h"
#include "server/base/state.h"
#include "server/config/limits.h"

namespace bursar {
namespace {

// Leaves room above every stored sequence number, so that counting on never wraps.
constexpr uint64_t kSequenceLimit = uint64_t{1} << 63U;

}  // namespace

Books::Books(const Problem& problem)
    : problem_(problem),
      ledger_(problem),
      arms_(problem.arms.size()),
      items_(problem),
      last_use_(problem, ledger_),
      vintages_(problem.outcomes.size()) {}

absl::StatusOr<size_t> Books::ArmOf(const DecisionId& id) const {
  if (id.sequence < next_sequence_) return arms_.Find(id);
  return absl::NotFoundError("decision_id: this decision is not in the books");
}

// An open decision carries its own receipts, so that it outlasts any forgetting.
bool Books::HasReport(uint64_t sequence, uint64_t report_hash) const {
  const Hold* open = ledger_.FindOpen(sequence);
  if (open == nullptr) return receipts_.Has(sequence, report_hash);
  return std::ranges::find(open->receipts, report_hash) != open->receipts.end();
}

bool Books::HasEvent(uint64_t sequence) const {
  const Hold* open = ledger_.FindOpen(sequence);
  return open != nullptr ? open->event : receipts_.HasEvent(sequence);
}

Amounts Books::EventAmounts(const DecisionId& id, size_t arm) const {
  Amounts amounts = problem_.EvaluateWithoutRequest(arm, !id.own_attributes).on_event;
  for (size_t i = 0; i < amounts.size(); ++i) {
    if (id.sequence < vintages_[i].repriced) amounts[i] = kUnknown;
    if (id.sequence < vintages_[i].added) amounts[i] = 0;
  }
  return amounts;
}

uint64_t Books::ForgottenBelow() const {
  return std::max(ledger_.forgotten_below(), receipts_.forgotten().below_sequence);
}

absl::Status Books::CheckReportable(const DecisionId& id, bool partial, absl::Time now) const {
  if (const Hold* open = ledger_.FindOpen(id.sequence)) {
    if (!partial || open->receipts.size() < kMaxPartialReports) return absl::OkStatus();
    return absl::ResourceExhaustedError(absl::StrCat(
        "partial: the decision has had ", kMaxPartialReports, " partial reports; close it"));
  }
  const absl::Duration window = problem_.reports.late_window;
  if (now - absl::FromUnixMillis(id.unix_ms) > window) {
    return absl::OutOfRangeError(
        absl::StrCat("decision_id: the decision is older than the late window of ",
                     absl::FormatDuration(window)));
  }
  if (id.unix_ms <= receipts_.forgotten().until_unix_ms || id.sequence < ForgottenBelow()) {
    return absl::OutOfRangeError(
        "decision_id: the decision is too old to tell its reports from repeats; raise "
        "reports.memory_mib, or with `on_timeout: max` reports.max_open");
  }
  return absl::OkStatus();
}

void Books::Apply(const Decided& decided) {
  next_sequence_ = decided.sequence + 1;
  if (decided.uncounted) return;
  ++decisions_;
  ++arms_[decided.arm].decisions;
  if (decided.max.empty()) return;
  auto hold = std::make_unique<Hold>();
  hold->max.assign(decided.max.begin(), decided.max.end());
  hold->expected.assign(decided.expected.begin(), decided.expected.end());
  hold->ticket.assign(decided.ticket.data(), decided.ticket.size());
  hold->keys = decided.keys;
  allowance_.Draw(decided.max);
  ledger_.Open(decided.sequence, std::move(hold));
}

Booking Books::Apply(const Booked& booked) {
  receipts_.Add(booked.sequence, booked.decided_unix_ms, booked.report_hash, booked.event);
  Booking booking = ledger_.Book(booked);
  // A skip is never open, so its report cannot be late.
  if (problem_.arms[booked.arm].skip) booking.late = false;

  for (size_t i = 0; i < booked.amounts.size(); ++i) {
    if (booked.amounts[i] != 0) last_use_.NoteOutcome(i);
  }
  ArmTotals& arm = arms_[booked.arm];
  arm.reward.Add(booked.amounts[kReward]);
  if (booked.event) ++arm.events;
  counts_.set_booked(counts_.booked() + 1);
  if (booking.late) counts_.set_late(counts_.late() + 1);
  if (booking.after_hold) counts_.set_after_hold(counts_.after_hold() + 1);
  if (booking.over_max) counts_.set_over_max(counts_.over_max() + 1);
  if (booking.closed && booked.cancel) counts_.set_cancelled(counts_.cancelled() + 1);
  return booking;
}

void Books::Apply(const storage::v1::Headroom& headroom) {
  allowance_.Request(
      {headroom.sequence_limit(), {headroom.amounts().begin(), headroom.amounts().end()}});
}

void Books::Apply(const storage::v1::ItemChanges& changes) {
  items_.Apply(changes, {ledger_.running_time_ns(), decisions_, next_sequence_});
}

// A crash must know which period the decisions that it lost were made in.
void Books::EnterQuarter(Quarter quarter) {
  if (ledger_.EnterQuarter(quarter)) allowance_.Void();
}

bool Books::Advance(int64_t running_time_ns, Ledger::OnExpiry on_expiry) {
  return ledger_.Advance(running_time_ns, [&](uint64_t sequence, const Hold& hold) {
    counts_.set_expired(counts_.expired() + 1);
    on_expiry(sequence, hold);
  });
}

absl::Status Books::Check(const storage::v1::Entry& entry) const {
  const int outcomes = static_cast<int>(problem_.outcomes.size());
  bool valid = entry.quarter() <= kLastQuarter;
  if (entry.has_decided()) {
    const storage::v1::Decided& decided = entry.decided();
    valid = decided.sequence() >= next_sequence_ && decided.sequence() < kSequenceLimit &&
            decided.arm() < arms_.size() && decided.expected().size() == decided.max().size() &&
            (decided.max().empty() || decided.max().size() == outcomes);
  } else if (entry.has_booked()) {
    const storage::v1::Booked& booked = entry.booked();
    valid = booked.arm() < arms_.size() && booked.amounts().size() == outcomes &&
            std::ranges::all_of(booked.amounts(), IsAmount);
  } else if (entry.has_headroom()) {
    valid = entry.headroom().sequence_limit() < kSequenceLimit &&
            entry.headroom().amounts().size() == outcomes;
  }
  return valid ? absl::OkStatus() : absl::DataLossError("an entry does not fit the books");
}

absl::Status Books::Replay(const storage::v1::Entry& entry) {
  BURSAR_RETURN_IF_ERROR(Check(entry));
  Advance(entry.running_time_ns(), [](uint64_t /*sequence*/, const Hold& /*hold*/) {});
  if (entry.has_decided()) Apply(ViewOf(entry.decided()));
  if (entry.has_booked()) Apply(ViewOf(entry.booked()));
  if (entry.has_headroom()) Apply(entry.headroom());
  if (entry.has_quarter()) EnterQuarter(entry.quarter());
  if (entry.duplicate()) CountDuplicate();
  if (entry.has_items()) Apply(entry.items());
  if (entry.has_segment()) return Apply(entry.segment());
  return entry.has_lease() ? Apply(entry.lease(), 0) : absl::OkStatus();
}

void Books::NoteNamed(std::span<const double> given) {
  for (size_t i = 0; i < given.size(); ++i) {
    if (IsKnown(given[i])) last_use_.NoteOutcome(i);
  }
}

void Books::ForgetReceipts(absl::Time now) {
  const ReportPolicy& policy = problem_.reports;
  receipts_.Forget(absl::ToUnixMillis(now - policy.late_window), policy.memory_bytes);
}

void Books::Sweep(size_t shard, absl::FunctionRef<void(uint64_t group)> on_gone) {
  items_.Sweep(shard, ledger_.running_time_ns(), on_gone);
  ledger_.keys().Sweep(shard, [&](uint64_t item) { return items_.HasKey(item); });
}

bool Books::HoldLostDecisions() {
  const std::optional<Headroom> headroom = allowance_.latest();
  allowance_ = {};
  ledger_.keys().EndLeases(/*crashed=*/headroom.has_value(), items_);
  if (!headroom) return false;
  if (headroom->sequence_limit > next_sequence_) {
    auto hold = std::make_unique<Hold>();
    hold->max.assign(headroom->amounts.begin(), headroom->amounts.end());
    hold->expected.assign(hold->max.size(), 0.0);
    hold->lost = static_cast<uint32_t>(std::min<uint64_t>(headroom->sequence_limit - next_sequence_,
                                                          std::numeric_limits<uint32_t>::max()));
    ledger_.Open(headroom->sequence_limit, std::move(hold));
    next_sequence_ = headroom->sequence_limit + 1;
  }
  return true;
}

BooksSnapshot Books::Snapshot() {
  BooksSnapshot snapshot{{},
                         ledger_.SnapshotHolds(),
                         receipts_.Snapshot(),
                         items_.Snapshot(),
                         ledger_.keys().Snapshot()};
  storage::v1::Totals& totals = snapshot.totals;
  ledger_.Save(totals);
  totals.set_next_sequence(next_sequence_);
  totals.set_decisions(decisions_);
  totals.set_forgotten_until_unix_ms(receipts_.forgotten().until_unix_ms);
  totals.set_forgotten_below_sequence(ForgottenBelow());
  *totals.mutable_reports() = counts_;
  arms_.Save(totals);
  last_use_.Save(totals);
  for (const Vintage& vintage : vintages_) {
    storage::v1::Totals::Vintage& stored = *totals.add_vintages();
    stored.set_added(vintage.added);
    stored.set_repriced(vintage.repriced);
  }
  if (const std::optional<Headroom>& headroom = allowance_.latest()) {
    totals.mutable_allowance()->set_sequence_limit(headroom->sequence_limit);
    SaveList(headroom->amounts, totals.mutable_allowance()->mutable_amounts());
  }
  return snapshot;
}

absl::Status Books::Restore(const storage::v1::Totals& totals, const Renumbering& change) {
  if (std::max(totals.next_sequence(), totals.allowance().sequence_limit()) >= kSequenceLimit) {
    return absl::DataLossError("the stored sequence number is not valid");
  }
  next_sequence_ = totals.next_sequence();
  decisions_ = totals.decisions();
  counts_ = totals.reports();
  receipts_.set_forgotten({totals.forgotten_until_unix_ms(), totals.forgotten_below_sequence()});
  if (totals.has_allowance()) {
    Headroom headroom{totals.allowance().sequence_limit(),
                      std::vector(problem_.outcomes.size(), kUnknown)};
    BURSAR_RETURN_IF_ERROR(
        RestoreList("allowance", totals.allowance().amounts(), change.outcomes, headroom.amounts));
    allowance_.Request(std::move(headroom));
  }
  RestoreVintages(totals, change);
  last_use_.Restore(totals, change);
  BURSAR_RETURN_IF_ERROR(arms_.Restore(totals, change));
  return ledger_.Restore(totals, change);
}

void Books::RestoreVintages(const storage::v1::Totals& totals, const Renumbering& change) {
  std::ranges::fill(vintages_, Vintage{.added = next_sequence_});
  for (int i = 0; i < std::ssize(change.outcomes); ++i) {
    if (change.outcomes[i] == kDropped) continue;
    Vintage& vintage = vintages_[change.outcomes[i]] = {};
    if (i < totals.vintages().size())
      vintage = {totals.vintages(i).added(), totals.vintages(i).repriced()};
    if (change.IsRepriced(i)) vintage.repriced = next_sequence_;
  }
}

absl::Status Books::RestoreKeys(const storage::v1::CheckpointPart& part,
                                const Renumbering& change) {
  for (const storage::v1::StoredItem& item : part.items())
    BURSAR_RETURN_IF_ERROR(items_.Restore(item));
  return ledger_.keys().Restore(part, change);
}

absl::Status Books::Restore(uint64_t sequence, Hold hold) {
  if (sequence >= next_sequence_) return absl::DataLossError("a stored hold is out of place");
  return ledger_.RestoreHold(sequence, std::move(hold));
}

}  // namespace bursar
