#include "server/ledger/ledger.h"

#include <algorithm>
#include <cmath>

#include "bursar/storage/v1/books.pb.h"
#include "common/status.h"
#include "server/base/state.h"

namespace bursar {
namespace {

// Partial reports that add up to exactly `max` may come out a rounding error above it.
constexpr double kMaxTolerance = 1e-12;

// Returns whether the report took the hold above a `max`.
bool AddReport(const Booked& report, Hold& hold) {
  const std::span<const double> max = hold.max;
  const std::span<double> reported = hold.reported;
  bool over_max = false;
  for (size_t i = 0; i < report.amounts.size(); ++i) {
    reported[i] += report.amounts[i];
    over_max |= report.amounts[i] > 0 && reported[i] - max[i] > kMaxTolerance * std::abs(max[i]);
  }
  if (report.event) hold.event = true;
  return over_max;
}

}  // namespace

Ledger::Ledger(const Problem& problem)
    : problem_(problem), by_quarter_(problem.outcomes.size()), keys_(problem) {
  if (problem.AnyConstraint([](const Constraint& cap) { return cap.risk > 0; }))
    overbooking_.emplace(outcomes());
  for (size_t span = 0; span < problem.spans.size(); ++span) {
    spans_.emplace_back(problem, span);
    if (span > 0) Recount(span);
  }
}

double Ledger::Room(size_t outcome) const {
  double room = kEndless;
  for (const Accounts& span : spans_) room = std::min(room, span.Room(outcome));
  return room;
}

double Ledger::RoomUpTo(size_t outcome, double wanted) const {
  for (const Accounts& span : spans_) wanted = span.RoomUpTo(outcome, wanted);
  return wanted;
}

bool Ledger::IsOverdrawn() const { return std::ranges::any_of(spans_, &Accounts::IsOverdrawn); }

bool Ledger::EnterQuarter(Quarter quarter) {
  quarter_ = quarter;
  keys_.EnterQuarter(quarter);
  bool changed = false;
  for (size_t span = 1; span < spans_.size(); ++span) {
    if (spans_[span].Covers(quarter)) continue;
    Recount(span);
    changed = true;
  }
  return changed;
}

// Adds up the accounts of the period that the clock is in.
void Ledger::Recount(size_t span) {
  const Window period = WindowAround(StartOf(quarter_), problem_.spans[span], problem_.zone);
  const Quarter first = QuarterOf(period.start);
  const Quarter end = std::max(QuarterOf(period.end), quarter_ + 1);
  Accounts& accounts = spans_[span];
  const std::vector<ExactSum> booked = by_quarter_.Between(first, end);
  accounts.Reset(first, end, booked);
  keys_.NoteRevisit(span, std::ranges::count(booked, 0.0, &ExactSum::value) < std::ssize(booked));
  if (latest_quarter_ < first) return;  // As always, unless the clock went back.
  for (const HoldTable* table : {&expired_, &open_}) {
    table->ForEach([&](uint64_t /*key*/, const Hold& hold) {
      if (accounts.Covers(hold.quarter)) accounts.Count(hold, 1);
    });
  }
}

void Ledger::AddBooked(const Keys& keys, Quarter quarter, std::span<const double> amounts) {
  if (!keys.empty()) keys_.Book(keys, quarter, amounts);
  by_quarter_.Add(quarter, amounts);
  for (Accounts& span : spans_) {
    if (span.Covers(quarter)) span.Book(amounts);
  }
}

uint64_t Ledger::KeyOf(uint64_t sequence) const {
  const auto key = lost_.upper_bound(sequence);
  if (key == lost_.end()) return sequence;
  const Hold* hold = open_.Find(*key);
  if (hold == nullptr) hold = expired_.Find(*key);
  return *key - sequence <= hold->lost ? *key : sequence;
}

void Ledger::Open(uint64_t sequence, std::unique_ptr<Hold> hold) {
  hold->opened_at_ns = running_time_ns_;
  hold->quarter = quarter_;
  hold->reported.assign(outcomes(), 0.0);
  if (!hold->keys.empty()) keys_.Open(*hold);
  if (overbooking_) overbooking_->NoteOpen(sequence, FirstHeld());
  Put(sequence, std::move(hold));
}

std::optional<uint64_t> Ledger::FirstHeld() const {
  const HoldTable::Found first = open_.From(first_held_);
  return first.hold != nullptr ? std::optional(first.sequence) : std::nullopt;
}

void Ledger::NoteEnd(uint64_t sequence, const Hold& hold) {
  if (!overbooking_) return;
  Amounts used = hold.reported;
  for (size_t i = 0; i < used.size(); ++i) used[i] += Assumed(hold, i);
  if (!hold.keys.empty()) keys_.NoteEnd(hold, used);
  overbooking_->NoteEnd(sequence, hold, used, running_time_ns_ - hold.opened_at_ns);
  if (!overbooking_->CountCohorts(FirstHeld())) return;
  for (Accounts& span : spans_) span.Follow(*overbooking_);
}

absl::Duration Ledger::HoldLeft(uint64_t sequence) const {
  const Hold* hold = open_.Find(sequence);
  if (hold == nullptr || hold->state != Hold::State::kHeld) return absl::ZeroDuration();
  const absl::Duration age = absl::Nanoseconds(running_time_ns_ - hold->opened_at_ns);
  return std::max(problem_.reports.hold - age, absl::ZeroDuration());
}

void Ledger::MarkTaught(uint64_t sequence) {
  std::unique_ptr<Hold> hold = Take(open_, sequence);
  hold->taught = true;
  Put(sequence, std::move(hold));
}

Booking Ledger::Book(const Booked& report) {
  AddBooked(report.keys, QuarterOfUnixMs(report.decided_unix_ms), report.amounts);
  const Hold* open = open_.Find(report.sequence);
  return open != nullptr && open->lost == 0 ? BookOpen(report) : BookForgotten(report);
}

Booking Ledger::BookOpen(const Booked& report) {
  Booking booking;
  std::unique_ptr<Hold> hold = Take(open_, report.sequence);
  booking.over_max = AddReport(report, *hold);
  if (hold->taught) booking.unforeseen.assign(report.amounts.begin(), report.amounts.end());
  for (size_t i = 0; hold->state == Hold::State::kReleased && i < report.amounts.size(); ++i) {
    booking.after_hold |= report.amounts[i] > 0 && problem_.outcomes[i].hard_capped;
  }
  if (report.partial) {
    hold->receipts.push_back(report.report_hash);
    Put(report.sequence, std::move(hold));
  } else {
    if (hold->state == Hold::State::kHeld) NoteEnd(report.sequence, *hold);
    booking.closed = std::move(hold);
  }
  return booking;
}

// The decision is closed or lost, but a hold may still stand in for it.
Booking Ledger::BookForgotten(const Booked& report) {
  const uint64_t key = KeyOf(report.sequence);
  Booking booking;
  booking.late = open_.Find(key) == nullptr;
  booking.unforeseen.assign(report.amounts.begin(), report.amounts.end());
  if (booking.late && expired_.Find(key) == nullptr) return booking;

  std::unique_ptr<Hold> hold = Take(booking.late ? expired_ : open_, key);
  const bool stays = report.partial || hold->lost > 0;
  if (hold->lost > 0 && !report.keys.empty())
    keys_.Unstrand(report.keys, QuarterOfUnixMs(report.decided_unix_ms), report.amounts);
  const auto assumed = [&](size_t i) { return hold->expired ? Assumed(*hold, i) : 0; };
  for (size_t i = 0; i < outcomes(); ++i) booking.unforeseen[i] -= assumed(i);
  AddReport(report, *hold);
  if (stays) {
    for (size_t i = 0; i < outcomes(); ++i) booking.unforeseen[i] += assumed(i);
    Put(key, std::move(hold));
  }
  return booking;
}

bool Ledger::Advance(int64_t running_time_ns, OnExpiry on_expiry) {
  if (running_time_ns <= running_time_ns_) return false;
  running_time_ns_ = running_time_ns;
  keys_.SetTime(running_time_ns);
  if (running_time_ns < quiet_until_ns_) return false;
  const bool ended = EndHolds();
  const bool expired = Expire(on_expiry);
  ForgetAssumed();
  quiet_until_ns_ = NextDeadline();
  return ended || expired;
}

// Of the holds that there are, and of any that is yet to be opened.
int64_t Ledger::NextDeadline() const {
  const auto deadline = [&](const Hold* hold, absl::Duration age) {
    return absl::Nanoseconds(hold != nullptr ? hold->opened_at_ns : running_time_ns_) + age;
  };
  const ReportPolicy& policy = problem_.reports;
  return absl::ToInt64Nanoseconds(std::min({deadline(open_.From(first_held_).hold, policy.hold),
                                            deadline(open_.From(0).hold, policy.timeout),
                                            deadline(expired_.From(0).hold, policy.late_window)}));
}

bool Ledger::IsOlderThan(const Hold* hold, absl::Duration age) const {
  return hold != nullptr && absl::Nanoseconds(running_time_ns_ - hold->opened_at_ns) >= age;
}

bool Ledger::EndHolds() {
  bool any = false;
  for (auto at = open_.From(first_held_); IsOlderThan(at.hold, problem_.reports.hold);
       at = open_.From(first_held_)) {
    first_held_ = at.sequence + 1;
    if (at.hold->state != Hold::State::kHeld) continue;
    std::unique_ptr<Hold> hold = Take(open_, at.sequence);
    hold->state = problem_.reports.assume_max ? Hold::State::kAssumed : Hold::State::kReleased;
    NoteEnd(at.sequence, *hold);
    Put(at.sequence, std::move(hold));
    any = true;
  }
  return any;
}

bool Ledger::Expire(OnExpiry on_expiry) {
  bool any = false;
  for (auto at = open_.From(0); IsOlderThan(at.hold, problem_.reports.timeout);
       at = open_.From(0)) {
    std::unique_ptr<Hold> hold = Take(open_, at.sequence);
    hold->expired = true;
    if (hold->lost == 0) on_expiry(at.sequence, *hold);
    // One for lost decisions also stands for the leases of keys.
    if (hold->state == Hold::State::kAssumed &&
        (hold->lost > 0 || std::ranges::any_of(hold->max, IsKnown))) {
      hold->receipts.clear();
      std::string().swap(hold->ticket);
      Put(at.sequence, std::move(hold));
    }
    any = true;
  }
  return any;
}

// What no report can replace any more stays spent for good.
void Ledger::ForgetAssumed() {
  const ReportPolicy& policy = problem_.reports;
  for (auto at = expired_.From(0);
       expired_.size() > policy.max_open || IsOlderThan(at.hold, policy.late_window);
       at = expired_.From(0)) {
    const std::unique_ptr<Hold> hold = Take(expired_, at.sequence);
    Amounts spent(outcomes());
    for (size_t i = 0; i < spent.size(); ++i) spent[i] = Assumed(*hold, i);
    AddBooked(hold->keys, hold->quarter, spent);
    forgotten_below_ = at.sequence + 1;
  }
}

void Ledger::Put(uint64_t key, std::unique_ptr<Hold> hold) {
  Count(*hold, 1);
  if (hold->lost > 0) {
    lost_.insert(key);
    open_lost_ += hold->expired ? 0 : 1;
  }
  HoldTable& table = hold->expired ? expired_ : open_;
  table.Insert(key, std::move(hold));
}

std::unique_ptr<Hold> Ledger::Take(HoldTable& table, uint64_t key) {
  std::unique_ptr<Hold> hold = table.Extract(key);
  Count(*hold, -1);
  if (hold->lost > 0) {
    lost_.erase(key);
    open_lost_ -= hold->expired ? 0 : 1;
  }
  if (open_.size() + expired_.size() == 0) {
    for (Accounts& span : spans_) span.ClearHolds();
  }
  return hold;
}

void Ledger::Count(const Hold& hold, double sign) {
  latest_quarter_ = std::max<Quarter>(latest_quarter_, hold.quarter);
  for (Accounts& span : spans_) {
    if (span.Covers(hold.quarter)) span.Count(hold, sign);
  }
  if (!hold.keys.empty()) keys_.Count(hold, sign);
}

void Ledger::Save(storage::v1::Totals& totals) const {
  totals.set_running_time_ns(running_time_ns_);
  totals.set_quarter(quarter_);
  for (size_t i = 0; i < outcomes(); ++i) {
    storage::v1::Sum& sum = *totals.add_booked();
    sum.set_high(accounts().booked(i).value());
    sum.set_low(accounts().booked(i).remainder());
  }
  by_quarter_.Save(totals);
  if (overbooking_) overbooking_->Save(*totals.mutable_overbooking());
}

std::vector<HoldTable> Ledger::SnapshotHolds() {
  std::vector<HoldTable> tables;
  tables.push_back(expired_.Snapshot());
  tables.push_back(open_.Snapshot());
  return tables;
}

absl::Status Ledger::Restore(const storage::v1::Totals& totals, const Renumbering& change) {
  BURSAR_RETURN_IF_ERROR(
      CheckStoredSize("list of totals", totals.booked().size(), change.outcomes.size()));
  if (totals.running_time_ns() < 0) return absl::DataLossError("the stored time is negative");
  std::vector<ExactSum> booked(outcomes());
  for (int i = 0; i < totals.booked().size(); ++i) {
    if (change.outcomes[i] == kDropped) continue;
    booked[change.outcomes[i]] = {totals.booked(i).high(), totals.booked(i).low()};
  }
  spans_[0].Reset(0, kLastQuarter + 1, booked);
  BURSAR_RETURN_IF_ERROR(by_quarter_.Restore(totals, change));
  running_time_ns_ = totals.running_time_ns();
  quarter_ = std::min(totals.quarter(), kLastQuarter);
  for (size_t span = 1; span < spans_.size(); ++span) Recount(span);
  keys_.SetTime(running_time_ns_);
  keys_.EnterQuarter(quarter_);
  if (!overbooking_ || !totals.has_overbooking()) return absl::OkStatus();
  BURSAR_RETURN_IF_ERROR(overbooking_->Restore(totals.overbooking(), change));
  for (Accounts& span : spans_) span.Follow(*overbooking_);
  return absl::OkStatus();
}

absl::Status Ledger::RestoreHold(uint64_t sequence, Hold hold) {
  if (open_.Find(sequence) != nullptr || expired_.Find(sequence) != nullptr) {
    return absl::DataLossError(absl::StrCat("decision ", sequence, " is stored twice"));
  }
  Put(sequence, std::make_unique<Hold>(std::move(hold)));
  quiet_until_ns_ = 0;
  return absl::OkStatus();
}

void Ledger::AdoptHolds(Ledger& other) {
  open_ = other.open_.Snapshot();
  expired_ = other.expired_.Snapshot();
  lost_ = other.lost_;
  open_lost_ = other.open_lost_;
  first_held_ = other.first_held_;
  for (const HoldTable* table : {&expired_, &open_}) {
    table->ForEach([&](uint64_t /*key*/, const Hold& hold) { Count(hold, 1); });
  }
}

}  // namespace bursar
