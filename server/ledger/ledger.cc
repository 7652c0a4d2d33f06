#include "server/ledger/ledger.h"

#include <algorithm>
#include <cmath>

#include "bursar/storage/v1/books.pb.h"
#include "server/base/state.h"
#include "server/base/status.h"

namespace bursar {
namespace {

// Partial reports that add up to exactly `max` may come out a rounding error above it.
constexpr double kMaxTolerance = 1e-12;

// Far more than a few plain sums can lose to rounding, as a share of their terms.
constexpr double kRoughError = 1e-12;

// Returns whether the report took the hold above a `max`.
bool AddReport(const storage::v1::Booked& report, Hold& hold) {
  bool over_max = false;
  for (int i = 0; i < report.amounts().size(); ++i) {
    hold.reported[i] += report.amounts(i);
    const double excess = hold.reported[i] - hold.max[i];
    over_max |= report.amounts(i) > 0 && excess > kMaxTolerance * std::abs(hold.max[i]);
  }
  hold.event |= report.event();
  return over_max;
}

}  // namespace

Ledger::Ledger(const Problem& problem) : problem_(problem), accounts_(problem.outcomes.size()) {}

double Ledger::used(size_t outcome) const {
  ExactSum total = accounts_[outcome].booked;
  total.Add(accounts_[outcome].assumed.value());
  return total.value();
}

double Ledger::held(size_t outcome) const { return std::max(0.0, accounts_[outcome].held.value()); }

double Ledger::assumed(size_t outcome) const { return accounts_[outcome].assumed.value(); }

double Ledger::Assumed(const Hold& hold, size_t outcome) const {
  const bool assumed = hold.state == Hold::State::kAssumed && problem_.outcomes[outcome].is_cost;
  return assumed ? hold.Unreported(outcome) : 0;
}

double Ledger::projected(size_t outcome) const {
  return accounts_[outcome].booked.value() + accounts_[outcome].awaited.value();
}

double Ledger::Room(size_t outcome) const {
  const double cap = problem_.outcomes[outcome].hard_cap;
  if (std::isinf(cap)) return cap;
  const Account& account = accounts_[outcome];
  ExactSum room(cap, 0);
  for (const ExactSum* part : {&account.booked, &account.assumed, &account.held})
    room.Subtract(*part);
  // Rounded down, so that not even the last bit goes over.
  return std::max(0.0, room.remainder() < 0 ? std::nextafter(room.value(), 0.0) : room.value());
}

double Ledger::RoomUpTo(size_t outcome, double wanted) const {
  const Account& account = accounts_[outcome];
  double rough = problem_.outcomes[outcome].hard_cap;
  double sizes = std::abs(wanted);
  for (const ExactSum* part : {&account.booked, &account.assumed, &account.held}) {
    rough -= part->value();
    sizes += std::abs(part->value());
  }
  return rough - (kRoughError * sizes) > wanted ? wanted : std::min(wanted, Room(outcome));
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
  hold->reported.assign(accounts_.size(), 0.0);
  Put(sequence, std::move(hold));
}

void Ledger::MarkTaught(uint64_t sequence) {
  std::unique_ptr<Hold> hold = Take(open_, sequence);
  hold->taught = true;
  Put(sequence, std::move(hold));
}

Booking Ledger::Book(const storage::v1::Booked& report) {
  for (int i = 0; i < report.amounts().size(); ++i) accounts_[i].booked.Add(report.amounts(i));
  const Hold* open = open_.Find(report.sequence());
  return open != nullptr && open->lost == 0 ? BookOpen(report) : BookForgotten(report);
}

Booking Ledger::BookOpen(const storage::v1::Booked& report) {
  Booking booking;
  std::unique_ptr<Hold> hold = Take(open_, report.sequence());
  booking.over_max = AddReport(report, *hold);
  if (hold->taught) booking.unforeseen.assign(report.amounts().begin(), report.amounts().end());
  for (int i = 0; hold->state == Hold::State::kReleased && i < report.amounts().size(); ++i) {
    booking.after_hold |= report.amounts(i) > 0 && std::isfinite(problem_.outcomes[i].hard_cap);
  }
  if (report.partial()) {
    hold->receipts.push_back(report.report_hash());
    Put(report.sequence(), std::move(hold));
  } else {
    booking.closed = std::move(hold);
  }
  return booking;
}

// The decision is closed or lost, but a hold may still stand in for it.
Booking Ledger::BookForgotten(const storage::v1::Booked& report) {
  const uint64_t key = KeyOf(report.sequence());
  Booking booking;
  booking.late = open_.Find(key) == nullptr;
  booking.unforeseen.assign(report.amounts().begin(), report.amounts().end());
  if (booking.late && expired_.Find(key) == nullptr) return booking;

  std::unique_ptr<Hold> hold = Take(booking.late ? expired_ : open_, key);
  const bool stays = report.partial() || hold->lost > 0;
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
    if (hold->lost == 0) on_expiry(*hold);
    if (hold->state == Hold::State::kAssumed && std::ranges::any_of(hold->max, IsKnown)) {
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
    for (size_t i = 0; i < accounts_.size(); ++i) accounts_[i].booked.Add(Assumed(*hold, i));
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
    // Drops the dust that amounts of wildly different sizes can leave behind.
    for (Account& account : accounts_) account = {account.booked, {}, {}, {}};
  }
  return hold;
}

void Ledger::Count(const Hold& hold, double sign) {
  const std::span<Account> accounts = accounts_;
  for (size_t i = 0; hold.state == Hold::State::kHeld && i < accounts.size(); ++i) {
    if (const double held = hold.Unreported(i); held > 0) accounts[i].held.Add(sign * held);
  }
  for (size_t i = 0; hold.state == Hold::State::kAssumed && i < accounts.size(); ++i) {
    accounts[i].assumed.Add(sign * Assumed(hold, i));
    if (hold.expired) accounts[i].awaited.Add(sign * Assumed(hold, i));
  }
  if (hold.expired || hold.lost > 0 || hold.taught) return;
  // Wins are reported sooner than losses, so until the close the expectation is the fair guess.
  const std::span<const double> expected = hold.expected;
  const std::span<const double> reported = hold.reported;
  for (size_t i = 0; i < accounts.size(); ++i)
    accounts[i].awaited.Add(sign * (expected[i] - reported[i]));
}

void Ledger::Save(storage::v1::Totals& totals) const {
  totals.set_running_time_ns(running_time_ns_);
  for (const Account& account : accounts_) {
    storage::v1::Sum& sum = *totals.add_booked();
    sum.set_high(account.booked.value());
    sum.set_low(account.booked.remainder());
  }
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
  for (int i = 0; i < totals.booked().size(); ++i) {
    accounts_[change.outcomes[i]].booked = {totals.booked(i).high(), totals.booked(i).low()};
  }
  running_time_ns_ = totals.running_time_ns();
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

}  // namespace bursar
