#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <string>

#include "server/instance/instance_state.h"
#include "server/ledger/journal.h"
#include "server/request/request_views.h"

namespace bursar {

// What a new decision may hold for one key of a hard cap.
struct KeyRoom {
  size_t constraint;  // Among the problem's keyed constraints.
  uint64_t key;
  double amount;
  double bound;
};

// What a decision is made for, and the room that it finds there.
struct KeyClaim {
  KeyParts parts;
  std::span<const KeyRoom> rooms;
};

// Makes each change to an instance's books, and writes it to the journal, so that recovery can make
// it again. Not thread-safe.
class Accounting {
 public:
  // Both must outlive it. Without a journal, nothing is written.
  Accounting(InstanceState& state, Journal* journal) : state_(state), journal_(journal) {}

  // Moves running time on by `served`, and calls `on_timeout` for each decision that expires.
  void Pass(absl::Duration served, Ledger::OnExpiry on_timeout);
  // Returns whether the books were in another quarter of an hour.
  bool EnterQuarter(Quarter quarter);

  // Enters a decision, with its hold if it has a `max`, and writes its id.
  void Enter(const Decided& decided, const Action* action, std::string& id);
  // The same for a decision that has a hold and keys.
  void Enter(Decided decided, const Action& action, const KeyClaim& claim, std::string& id);
  // Makes the answers of this call wait until all entries so far are on disk.
  void AwaitSync() { must_sync_ = true; }

  void ChangeItems(const storage::v1::ItemChanges& changes);

  // Checks a report, and adds to its `amounts` what the event brings. Nothing if it repeats an
  // earlier one, which is only counted. The result points to `amounts`.
  absl::StatusOr<std::optional<Booked>> Admit(const ReportView& report, Amounts& amounts);
  Booking Book(const Booked& booked);

  // These need a journal, and take no more than `share` of the room as headroom.
  // Journals new headroom if that is due. Returns whether the decisions so far may be answered
  // before the next sync.
  bool CoverDecisions(double share);
  // Replaces headroom that is more than the room that is left.
  void FitAllowance(double share);

  // Journals a change that is not to the books, such as a new config.
  void Record(const storage::v1::Entry& entry) { Append(entry); }

 private:
  absl::Status AddEventAmountsOf(const DecisionId& id, size_t arm, Amounts& amounts);
  void CoverKey(const KeyRoom& room, double max);
  // Decisions wait until the entry is on disk, since their ids may refer to it.
  void RecordFirst(const storage::v1::Entry& entry);
  void RenewAllowance(double share);
  template <typename Change>
  void Append(const Change& change) {
    recorded_time_ns_ = state_.books.ledger().running_time_ns();
    if (journal_ != nullptr) journal_->Append(recorded_time_ns_, change);
  }

  InstanceState& state_;
  Journal* journal_;
  int64_t recorded_time_ns_ = 0;
  uint64_t allowance_position_ = 0;  // In the journal, as is the next.
  uint64_t needed_position_ = 0;
  bool must_sync_ = false;
};

}  // namespace bursar
