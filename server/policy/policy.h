#pragma once

#include <absl/status/status.h>

#include <memory>
#include <optional>
#include <span>

#include "server/bandit/learner.h"
#include "server/ledger/books.h"
#include "server/policy/silent_losses.h"
#include "server/policy/stop_meter.h"
#include "server/policy/ticket.h"

namespace bursar {
namespace storage::v1 {
class CheckpointPart;
}  // namespace storage::v1

// Chooses arms, and learns from each decision when the books close it. What it must remember of a
// decision until then is a ticket, which the decision's hold carries. Not thread-safe.
class Policy {
 public:
  // `problem` must outlive the policy.
  Policy(const Problem& problem, std::unique_ptr<Learner> learner);

  const Learner& learner() const { return *learner_; }
  const StopMeter& stops() const { return stops_; }
  const SilentLosses& silent_losses() const { return silent_losses_; }

  // As in Learner. A dry run changes nothing.
  const Choice& Choose(const Context& context, std::span<const Action> actions,
                       const Standing& standing, bool dry_run) {
    return dry_run ? learner_->Preview(context, actions, standing)
                   : learner_->Choose(context, actions, standing);
  }
  // Counts a request, and the constraint that kept it from earning, if any did.
  void NoteRequest(std::optional<size_t> stopped_by) { stops_.NoteRequest(stopped_by); }

  // Both results are valid until the next call. The second is null if the hold has no ticket.
  absl::string_view WriteTicket(const Context& context, const Action& action,
                                const Expectation& expected) {
    return tickets_.Encode(context, action, expected.weight, expected.probability);
  }
  const Ticket* ReadTicket(const Hold& hold) { return tickets_.Decode(hold.ticket); }

  // Before a report is booked: notes its delay, for silent losses.
  void NoteArrival(const Booked& report, const Ledger& ledger);
  // After it is booked: learns from the decision, if the report closed it.
  void LearnFromReport(const Booked& report, Booking booking);
  void LearnFromTimeout(const Hold& hold) { Teach(hold, hold.state != Hold::State::kAssumed); }
  // With silent losses, learns from the decisions whose wins have had time to come.
  void LearnFromSilence(Books& books);

  // As in Learner.
  void Sweep(size_t shard, const Books& books) {
    learner_->Sweep(shard, books.decisions(),
                    [&](uint64_t item) { return books.items().HasKey(item); });
  }
  void Drop(uint64_t group) { learner_->Drop(group); }

  // Returns the closed decisions that wait to be learned from.
  HoldTable Save(storage::v1::CheckpointPart& part, SaveLater& later);
  absl::Status Restore(const storage::v1::CheckpointPart& part, const Renumbering& change);
  absl::Status RestoreWaiting(uint64_t sequence, Hold hold);
  // Takes what another instance has learned of the world. A failure changes nothing.
  absl::Status RestoreModels(const storage::v1::LearnerState& state, const Renumbering& change);

 private:
  // Tells the learner how a decision ended. Unless it is to `learn`, only the money counts.
  void Teach(const Hold& hold, bool learn);

  const Problem& problem_;
  std::unique_ptr<Learner> learner_;
  TicketCodec tickets_;
  SilentLosses silent_losses_;
  StopMeter stops_;
  // Kept for their buffers.
  Expectation expected_;
  Observation seen_;
};

}  // namespace bursar
