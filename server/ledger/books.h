#pragma once

#include <absl/functional/function_ref.h>
#include <absl/status/status.h>
#include <absl/time/time.h>

#include <cstdint>
#include <vector>

#include "bursar/storage/v1/books.pb.h"
#include "bursar/v1/status.pb.h"
#include "server/config/problem.h"
#include "server/config/renumbering.h"
#include "server/ledger/allowance.h"
#include "server/ledger/arm_table.h"
#include "server/ledger/decision_id.h"
#include "server/ledger/item_table.h"
#include "server/ledger/last_use.h"
#include "server/ledger/ledger.h"
#include "server/ledger/receipts.h"

namespace bursar {

// The books at one moment. It may be read on any thread while they move on.
struct BooksSnapshot {
  storage::v1::Totals totals;
  std::vector<HoldTable> holds;
  SharedPages<ReceiptPage> receipts;
  ItemTable::Rows items;
  KeySnapshot keys;
};

// Everything that the journal can rebuild: the ledger, the items, the receipts and the counts. It
// changes by applying journal entries, in the same way when serving and when recovering. Not
// thread-safe.
class Books {
 public:
  // `problem` must outlive the books.
  explicit Books(const Problem& problem);

  const Ledger& ledger() const { return ledger_; }
  const Receipts& receipts() const { return receipts_; }
  const Allowance& allowance() const { return allowance_; }
  const ArmTable& arms() const { return arms_; }
  const ItemTable& items() const { return items_; }
  const LastUse& last_use() const { return last_use_; }
  const v1::ReportCounts& counts() const { return counts_; }
  uint64_t decisions() const { return decisions_; }
  uint64_t next_sequence() const { return next_sequence_; }

  // The position of the arm that a decision id names. NOT_FOUND if the books know no such decision,
  // and OUT_OF_RANGE if the arm has been dropped.
  absl::StatusOr<size_t> ArmOf(const DecisionId& id) const;

  bool HasReport(uint64_t sequence, uint64_t report_hash) const;
  bool HasEvent(uint64_t sequence) const;

  // What the event brings, by outcome, for a decision whose ticket is gone. It is kUnknown where
  // that depends on the request, or on a formula that has changed since.
  Amounts EventAmounts(const DecisionId& id, size_t arm) const;

  // Refuses a new report that could not be remembered, or told from a repeat.
  absl::Status CheckReportable(const DecisionId& id, bool partial, absl::Time now) const;

  void Apply(const Decided& decided);
  Booking Apply(const Booked& booked);
  void Apply(const storage::v1::Headroom& headroom);
  void Apply(const storage::v1::ItemChanges& changes);
  // As in KeyLedger.
  absl::Status Apply(const storage::v1::Segment& segment) {
    return ledger_.keys().AddSegment(segment);
  }
  absl::Status Apply(const storage::v1::Lease& lease, uint64_t position) {
    return ledger_.keys().Grant(lease, position);
  }
  void EnterQuarter(Quarter quarter);
  void CountDuplicate() { counts_.set_duplicate(counts_.duplicate() + 1); }
  bool Advance(int64_t running_time_ns, Ledger::OnExpiry on_expiry);

  // Checks an entry that was read from disk, and applies it, but for a change of config.
  absl::Status Replay(const storage::v1::Entry& entry);

  // These are not journaled, because losing them in a crash does no harm.
  // NoteNamed marks each outcome that a report names, even with 0, as in use, so that an update
  // cannot drop it yet. `given` is kUnknown for the others.
  void NoteNamed(std::span<const double> given);
  void ForgetReceipts(absl::Time now);
  // As in ItemTable and KeyLedger.
  void Sweep(size_t shard, absl::FunctionRef<void(uint64_t group)> on_gone);
  void Limit(size_t span, size_t outcome, double amount) { ledger_.Limit(span, outcome, amount); }
  void MarkTaught(uint64_t sequence) { ledger_.MarkTaught(sequence); }

  // As Plan, Confirm and Void in Allowance.
  std::optional<Headroom> PlanHeadroom(double share) {
    return allowance_.Plan(next_sequence_, ledger_, share);
  }
  void ConfirmHeadroom() { allowance_.Confirm(); }
  void VoidHeadroom() { allowance_.Void(); }

  // After a crash: holds what is left of the allowance and of the leases, and passes over the
  // allowance's sequence numbers. Returns false if there was none, as after a clean stop.
  bool HoldLostDecisions();

  // Passes over more sequence numbers than any journal can hold, and all below `at_least`. Should a
  // journal have been cut short, the ids that it knew stay reportable and are not given out again.
  void SkipAhead(uint64_t at_least = 0) {
    next_sequence_ = std::max(next_sequence_ + (uint64_t{1} << 32U), at_least);
  }

  BooksSnapshot Snapshot();
  absl::Status Restore(const storage::v1::Totals& totals, const Renumbering& change);
  absl::Status Restore(uint64_t sequence, Hold hold);
  absl::Status Restore(const storage::v1::ReceiptPage& page) { return receipts_.Restore(page); }
  // The part's items and keys.
  absl::Status RestoreKeys(const storage::v1::CheckpointPart& part, const Renumbering& change);
  // See Ledger::AdoptHolds. Receipts mean the same under any config.
  void AdoptHolds(Books& other) { ledger_.AdoptHolds(other.ledger_); }
  void AdoptReceipts(Books& other) { receipts_.Adopt(other.receipts_); }
  void AdoptKeys(Books& other) { ledger_.keys().Adopt(other.ledger_.keys()); }

 private:
  // See storage::v1::Totals::Vintage.
  struct Vintage {
    uint64_t added = 0;
    uint64_t repriced = 0;
  };

  uint64_t ForgottenBelow() const;
  absl::Status Check(const storage::v1::Entry& entry) const;
  void RestoreVintages(const storage::v1::Totals& totals, const Renumbering& change);

  const Problem& problem_;
  Ledger ledger_;
  Receipts receipts_;
  Allowance allowance_;
  ArmTable arms_;
  ItemTable items_;
  LastUse last_use_;
  std::vector<Vintage> vintages_;
  v1::ReportCounts counts_;
  uint64_t decisions_ = 0;
  uint64_t next_sequence_ = 0;
};

}  // namespace bursar
