#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "server/config/problem.h"
#include "server/ledger/calendar.h"
#include "server/ledger/exact_sum.h"
#include "server/ledger/hold.h"
#include "server/ledger/hold_sums.h"
#include "server/ledger/overbooking.h"

namespace bursar {

// The totals, by outcome, of the decisions that were made in one span of time: the whole horizon,
// or one period. Not thread-safe.
class Accounts {
 public:
  // For one of the problem's spans, with its hard caps. It starts empty, and covers all time.
  Accounts(const Problem& problem, size_t span);

  Quarter first() const { return first_; }
  Quarter end() const { return end_; }
  bool Covers(Quarter quarter) const { return first_ <= quarter && quarter < end_; }

  double used(size_t outcome) const {
    ExactSum total = accounts_[outcome].booked;
    if (assumed(outcome) != 0) total.Add(assumed(outcome));
    return total.value();
  }
  double held(size_t outcome) const { return std::max(0.0, accounts_[outcome].holds.held.value()); }
  // The part of `used` that no report has confirmed.
  double assumed(size_t outcome) const { return accounts_[outcome].holds.assumed.value(); }
  // What closed decisions brought, and what the open ones are expected to.
  double projected(size_t outcome) const {
    return accounts_[outcome].booked.value() + accounts_[outcome].holds.awaited.value();
  }
  const ExactSum& booked(size_t outcome) const { return accounts_[outcome].booked; }
  // What is used and held, rounded up.
  double Committed(size_t outcome) const;

  bool has_risk(size_t outcome) const { return accounts_[outcome].risk > 0; }
  // By how much less than `held` the open decisions count under a cap with a `risk`.
  double Relief(size_t outcome) const {
    const Account& account = accounts_[outcome];
    return account.risk > 0 ? account.exposure.Relief(account.risk, account.trust) : 0;
  }
  // Takes what past decisions have proved.
  void Follow(const Overbooking& overbooking);
  // The lowest hard cap; infinite where there is none.
  double cap(size_t outcome) const { return accounts_[outcome].cap; }
  // Leaves room only up to this part of the cap, which is what a replica has been granted.
  void Limit(size_t outcome, double amount) {
    accounts_[outcome].limit = std::min(cap(outcome), amount);
  }

  // The most that a new decision may hold under the hard caps; infinite where there is none.
  double Room(size_t outcome) const;
  // The same, but no more than `wanted`. It is much quicker while there is plenty of room.
  double RoomUpTo(size_t outcome, double wanted) const;
  // Whether more is used and held than some hard cap allows.
  bool IsOverdrawn() const;

  // Starts over, with no holds, for the quarters from `first` up to but without `end`.
  void Reset(Quarter first, Quarter end, std::span<const ExactSum> booked);
  void Book(std::span<const double> amounts);
  // Adds a hold for a sign of 1, and takes it off for -1.
  void Count(const Hold& hold, double sign);
  // For when there is no hold. Amounts of wildly different sizes can leave dust behind.
  void ClearHolds();

 private:
  struct Account {
    double cap = kEndless;
    double limit = kEndless;
    bool is_cost = false;
    ExactSum booked;
    HoldSums holds;
    // The rest are for a cap with a `risk`.
    double risk = 0;
    Trust trust;
    Exposure exposure;
  };

  std::vector<Account> accounts_;
  Quarter first_ = 0;
  Quarter end_ = kLastQuarter + 1;
};

}  // namespace bursar
