#pragma once

#include <absl/container/btree_set.h>
#include <absl/functional/function_ref.h>
#include <absl/status/status.h>

#include <cstdint>
#include <memory>
#include <vector>

#include "server/config/problem.h"
#include "server/config/renumbering.h"
#include "server/ledger/accounts.h"
#include "server/ledger/entries.h"
#include "server/ledger/hold_table.h"
#include "server/ledger/key_ledger.h"
#include "server/ledger/quarter_totals.h"

namespace bursar {
namespace storage::v1 {
class Totals;
}  // namespace storage::v1

// What booking one report did.
struct Booking {
  bool late = false;
  bool over_max = false;
  bool after_hold = false;
  // The decision's hold, if the report closed it.
  std::unique_ptr<Hold> closed;
  // For a decision that the learner has already closed: how much this report added to what is used.
  // Otherwise empty.
  Amounts unforeseen;
};

// The money. Each decision holds its `max`, and then settles or expires, once. Time is running
// time, which stands still while the server is down. Money belongs to the quarter of its decision,
// and so to that quarter's periods. Not thread-safe.
class Ledger {
 public:
  // `problem` must outlive the ledger.
  explicit Ledger(const Problem& problem);

  size_t outcomes() const { return problem_.outcomes.size(); }

  // For one of the problem's spans: the whole horizon, or the period that the clock is in.
  const Accounts& accounts(size_t span = 0) const { return spans_[span]; }
  const QuarterTotals& by_quarter() const { return by_quarter_; }
  const KeyLedger& keys() const { return keys_; }
  // For what concerns keys alone. The ledger itself tells it of holds and amounts.
  KeyLedger& keys() { return keys_; }
  // As in KeyBalance.
  double Relief(const Constraint& cap, const KeyBalance& key) const {
    return overbooking_ && cap.risk > 0
               ? key.Relief(cap, overbooking_->TrustIn(cap.outcome, cap.risk), running_time_ns_)
               : 0;
  }
  double Assumed(const Hold& hold, size_t outcome) const {
    return hold.Assumed(outcome, problem_.outcomes[outcome].is_cost);
  }

  // As in Accounts, over all spans.
  double Room(size_t outcome) const;
  double RoomUpTo(size_t outcome, double wanted) const;
  bool IsOverdrawn() const;
  // As in Accounts. It must be set anew for each period.
  void Limit(size_t span, size_t outcome, double amount) { spans_[span].Limit(outcome, amount); }

  Quarter quarter() const { return quarter_; }
  uint64_t open_decisions() const { return open_.size() - open_lost_; }
  int64_t running_time_ns() const { return running_time_ns_; }
  bool has_deadlines() const { return open_.size() > 0; }

  // Null if the decision is closed, or was lost in a crash.
  const Hold* FindOpen(uint64_t sequence) const { return open_.Find(sequence); }

  // How much longer the decision holds its `max`. Zero if it does not.
  absl::Duration HoldLeft(uint64_t sequence) const;

  // The first open hold at or after `sequence`.
  HoldTable::Found OpenFrom(uint64_t sequence) const { return open_.From(sequence); }
  void MarkTaught(uint64_t sequence);

  // Lower sequence numbers that are not open must get no more reports: what was assumed for them
  // can no longer be told apart and replaced.
  uint64_t forgotten_below() const { return forgotten_below_; }

  // Moves the clock, in either direction. Returns whether some span is in another period now.
  bool EnterQuarter(Quarter quarter);

  // Opens a hold now. Sequence numbers must rise.
  void Open(uint64_t sequence, std::unique_ptr<Hold> hold);

  Booking Book(const Booked& report);

  // Ends the holds and the decisions whose time has come. Returns whether there were any.
  using OnExpiry = absl::FunctionRef<void(uint64_t sequence, const Hold& hold)>;
  bool Advance(int64_t running_time_ns, OnExpiry on_expiry);

  // Saves the totals. The holds come from SnapshotHolds.
  void Save(storage::v1::Totals& totals) const;
  std::vector<HoldTable> SnapshotHolds();

  absl::Status Restore(const storage::v1::Totals& totals, const Renumbering& change);
  absl::Status RestoreHold(uint64_t sequence, Hold hold);
  // Instead of RestoreHold, and much quicker: shares the holds of a ledger for which they mean the
  // same.
  void AdoptHolds(Ledger& other);

 private:
  // The sequence number under which a decision's hold is kept.
  uint64_t KeyOf(uint64_t sequence) const;

  void AddBooked(const Keys& keys, Quarter quarter, std::span<const double> amounts);
  void Recount(size_t span);
  Booking BookOpen(const Booked& report);
  Booking BookForgotten(const Booked& report);

  // The only ways into and out of the tables, so that the accounts always match them.
  void Put(uint64_t key, std::unique_ptr<Hold> hold);
  std::unique_ptr<Hold> Take(HoldTable& table, uint64_t key);
  void Count(const Hold& hold, double sign);

  std::optional<uint64_t> FirstHeld() const;
  // For a hold that has just ended, and is out of the tables.
  void NoteEnd(uint64_t sequence, const Hold& hold);

  bool IsOlderThan(const Hold* hold, absl::Duration age) const;
  bool EndHolds();
  bool Expire(OnExpiry on_expiry);
  void ForgetAssumed();
  int64_t NextDeadline() const;

  const Problem& problem_;
  std::vector<Accounts> spans_;
  QuarterTotals by_quarter_;
  KeyLedger keys_;
  std::optional<Overbooking> overbooking_;  // Only if some cap has a `risk`.
  Quarter quarter_ = 0;
  Quarter latest_quarter_ = 0;  // No hold was made after it.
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
