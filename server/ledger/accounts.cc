#include "server/ledger/accounts.h"

#include <cmath>

namespace bursar {
namespace {

// Far more than a few plain sums can lose to rounding, as a share of their terms.
constexpr double kRoughError = 1e-12;

}  // namespace

Accounts::Accounts(const Problem& problem, size_t span) : accounts_(problem.outcomes.size()) {
  for (size_t i = 0; i < accounts_.size(); ++i) accounts_[i].is_cost = problem.outcomes[i].is_cost;
  for (const Constraint& limit : problem.constraints) {
    Account& account = accounts_[limit.outcome];
    if (limit.is_hard() && limit.span == span)
      account.limit = account.cap = std::min(account.cap, limit.bound);
  }
}

double Accounts::Committed(size_t outcome) const {
  const Account& account = accounts_[outcome];
  ExactSum total = account.booked;
  total.Add(account.assumed);
  total.Add(account.held);
  return total.RoundedUp();
}

double Accounts::Room(size_t outcome) const {
  const Account& account = accounts_[outcome];
  if (std::isinf(account.limit)) return account.limit;
  ExactSum room(account.limit, 0);
  for (const ExactSum* part : {&account.booked, &account.assumed, &account.held})
    room.Subtract(*part);
  return std::max(0.0, room.RoundedDown());
}

double Accounts::RoomUpTo(size_t outcome, double wanted) const {
  const Account& account = accounts_[outcome];
  const double booked = account.booked.value();
  const double unreported = account.assumed.value() + account.held.value();
  const double error = kRoughError * (std::abs(wanted) + std::abs(booked) + std::abs(unreported));
  return account.limit - booked - unreported - error > wanted ? wanted
                                                              : std::min(wanted, Room(outcome));
}

bool Accounts::IsOverdrawn() const {
  for (size_t i = 0; i < accounts_.size(); ++i) {
    if (used(i) + held(i) > accounts_[i].cap) return true;
  }
  return false;
}

void Accounts::Reset(Quarter first, Quarter end, std::span<const ExactSum> booked) {
  first_ = first;
  end_ = end;
  for (size_t i = 0; i < accounts_.size(); ++i) accounts_[i].booked = booked[i];
  ClearHolds();
}

void Accounts::Book(std::span<const double> amounts) {
  for (size_t i = 0; i < amounts.size(); ++i) accounts_[i].booked.Add(amounts[i]);
}

void Accounts::Count(const Hold& hold, double sign) {
  const std::span<Account> accounts = accounts_;
  const std::span<const double> max = hold.max;
  const std::span<const double> reported = hold.reported;
  for (size_t i = 0; hold.state == Hold::State::kHeld && i < accounts.size(); ++i) {
    // Passes over a `max` of kUnknown too.
    if (const double held = max[i] - reported[i]; held > 0) accounts[i].held.Add(sign * held);
  }
  for (size_t i = 0; hold.state == Hold::State::kAssumed && i < accounts.size(); ++i) {
    const double assumed = sign * hold.Assumed(i, accounts[i].is_cost);
    accounts[i].assumed.Add(assumed);
    if (hold.expired) accounts[i].awaited.Add(assumed);
  }
  if (hold.expired || hold.lost > 0 || hold.taught) return;
  // Wins are reported sooner than losses, so until the close the expectation is the fair guess.
  const std::span<const double> expected = hold.expected;
  for (size_t i = 0; i < accounts.size(); ++i)
    accounts[i].awaited.Add(sign * (expected[i] - reported[i]));
}

void Accounts::ClearHolds() {
  for (Account& account : accounts_) account.held = account.assumed = account.awaited = {};
}

}  // namespace bursar
