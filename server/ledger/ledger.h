#pragma once

#include <absl/container/btree_set.h>
#include <absl/functional/function_ref.h>
#include <absl/status/status.h>

#include <cstdint>
#include <memory>
#include <vector>

#include "server/config/problem.h"
#include "server/config/renumbering.h"
#include "server/ledger/exact_sum.h"
#include "server/ledger/hold_table.h"

namespace bursar {
namespace storage::v1 {
class Booked;
class Totals;
}  // namespace storage::v1

// What booking one report did.
struct Booking {
  bool late = false;
  bool over_max = false;
  bool after_hold = false;
  // The decision's hold, if the report closed it.
  std::unique_ptr<Hold> closed;
  // How much more is used now, if the learner has no more to learn of the decision. Otherwise
  // empty.
  Amounts unforeseen;
};

// The money. Each decision holds its `max`, and then settles or expires, once. Time is running
// time, which stands still while the server is down. Not thread-safe.
class Ledger {
 public:
  // `problem` must outlive the ledger.
  explicit Ledger(const Problem& problem);

  size_t outcomes() const { return accounts_.size(); }
  double used(size_t outcome) const;
  double held(size_t outcome) const;
  // The part of `used` that no report has confirmed, in all and for one hold.
  double assumed(size_t outcome) const;
  double Assumed(const Hold& hold, size_t outcome) const;
  // What closed decisions brought, and what the open ones are expected to.
  double projected(size_t outcome) const;
  // The most that a new decision may hold under the hard caps; infinite where there is none.
  double Room(size_t outcome) const;
  // The same, but no more than `wanted`. It is much quicker while there is plenty of room.
  double RoomUpTo(size_t outcome, double wanted) const;

  uint64_t open_decisions() const { return open_.size() - open_lost_; }
  int64_t running_time_ns() const { return running_time_ns_; }
  bool has_deadlines() const { return open_.size() > 0; }

  // Null if the decision is closed, or was lost in a crash.
  const Hold* FindOpen(uint64_t sequence) const { return open_.Find(sequence); }

  // The first open hold at or after `sequence`.
  HoldTable::Found OpenFrom(uint64_t sequence) const { return open_.From(sequence); }
  void MarkTaught(uint64_t sequence);

  // Lower sequence numbers that are not open must get no more reports: what was assumed for them
  // can no longer be told apart and replaced.
  uint64_t forgotten_below() const { return forgotten_below_; }

  // Opens a hold now. Sequence numbers must rise.
  void Open(uint64_t sequence, std::unique_ptr<Hold> hold);

  Booking Book(const storage::v1::Booked& report);

  // Ends the holds and the decisions whose time has come. Returns whether there were any.
  using OnExpiry = absl::FunctionRef<void(const Hold& hold)>;
  bool Advance(int64_t running_time_ns, OnExpiry on_expiry);

  // Saves the totals. The holds come from SnapshotHolds.
  void Save(storage::v1::Totals& totals) const;
  std::vector<HoldTable> SnapshotHolds();

  absl::Status Restore(const storage::v1::Totals& totals, const Renumbering& change);
  absl::Status RestoreHold(uint64_t sequence, Hold hold);

 private:
  struct Account {
    ExactSum booked;
    // The rest are sums over the holds.
    ExactSum held;
    ExactSum assumed;
    ExactSum awaited;  // `projected` less `booked`.
  };

  // The sequence number under which a decision's hold is kept.
  uint64_t KeyOf(uint64_t sequence) const;

  Booking BookOpen(const storage::v1::Booked& report);
  Booking BookForgotten(const storage::v1::Booked& report);

  // The only ways into and out of the tables, so that the accounts always match them.
  void Put(uint64_t key, std::unique_ptr<Hold> hold);
  std::unique_ptr<Hold> Take(HoldTable& table, uint64_t key);
  void Count(const Hold& hold, double sign);

  bool IsOlderThan(const Hold* hold, absl::Duration age) const;
  bool EndHolds();
  bool Expire(OnExpiry on_expiry);
  void ForgetAssumed();
  int64_t NextDeadline() const;

  const Problem& problem_;
  std::vector<Account> accounts_;
  HoldTable open_;
  HoldTable expired_;               // Those whose hold counts as spent.
  absl::btree_set<uint64_t> lost_;  // The keys of the holds that stand for lost decisions.
  uint64_t open_lost_ = 0;
  uint64_t first_held_ = 0;  // No lower sequence number is in State::kHeld.
  uint64_t forgotten_below_ = 0;
  int64_t running_time_ns_ = 0;
  int64_t quiet_until_ns_ = 0;  // Nothing comes due before this.
};

}  // namespace bursar
