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
    if (!limit.is_hard() || limit.span != span) continue;
    account.limit = account.cap = std::min(account.cap, limit.bound);
    account.risk = limit.risk;
  }
}

double Accounts::Committed(size_t outcome) const {
  const Account& account = accounts_[outcome];
  ExactSum total = account.booked;
  total.Add(account.holds.assumed);
  total.Add(account.holds.held);
  return total.RoundedUp();
}

double Accounts::Room(size_t outcome) const {
  const Account& account = accounts_[outcome];
  if (std::isinf(account.limit)) return account.limit;
  return account.holds.RoomUnder(account.limit, account.booked, Relief(outcome));
}

double Accounts::RoomUpTo(size_t outcome, double wanted) const {
  const Account& account = accounts_[outcome];
  const double booked = account.booked.value();
  const double unreported = account.holds.assumed.value() + account.holds.held.value();
  const double error = kRoughError * (std::abs(wanted) + std::abs(booked) + std::abs(unreported));
  return account.limit - booked - unreported - error > wanted ? wanted
                                                              : std::min(wanted, Room(outcome));
}

bool Accounts::IsOverdrawn() const {
  for (size_t i = 0; i < accounts_.size(); ++i) {
    if (used(i) + held(i) - Relief(i) > accounts_[i].cap) return true;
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
  for (size_t i = 0; i < accounts.size(); ++i) {
    accounts[i].holds.Count(hold, i, accounts[i].is_cost, sign);
    if (accounts[i].risk > 0) accounts[i].exposure.Count(hold, i, sign);
  }
}

void Accounts::ClearHolds() {
  for (Account& account : accounts_) {
    account.holds = {};
    account.exposure = {};
  }
}

void Accounts::Follow(const Overbooking& overbooking) {
  for (size_t i = 0; i < accounts_.size(); ++i) {
    if (accounts_[i].risk > 0) accounts_[i].trust = overbooking.TrustIn(i, accounts_[i].risk);
  }
}

}  // namespace bursar
