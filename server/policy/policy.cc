#include "server/policy/policy.h"

#include "bursar/storage/v1/checkpoint.pb.h"
#include "common/status.h"
#include "server/base/copy.h"
#include "server/base/state.h"

namespace bursar {

Policy::Policy(const Problem& problem, std::unique_ptr<Learner> learner)
    : problem_(problem),
      learner_(std::move(learner)),
      tickets_(problem),
      silent_losses_(problem),
      stops_(problem.constraints.size()),
      expected_{Amounts(problem.outcomes.size())},
      seen_{Amounts(problem.outcomes.size())} {}

void Policy::NoteArrival(const Booked& report, const Ledger& ledger) {
  if (!problem_.reports.silent_losses || report.cancel) return;
  if (const Hold* open = ledger.FindOpen(report.sequence))
    silent_losses_.NoteReport(ledger.running_time_ns() - open->opened_at_ns);
}

void Policy::LearnFromReport(const Booked& report, Booking booking) {
  if (!booking.unforeseen.empty()) learner_->NoteLate(booking.unforeseen);
  if (!booking.closed || booking.closed->taught) return;
  if (problem_.reports.silent_losses && !report.cancel) {
    silent_losses_.Postpone(report.sequence, std::move(booking.closed));
  } else {
    Teach(*booking.closed, /*learn=*/!report.cancel);
  }
}

void Policy::LearnFromSilence(Books& books) {
  silent_losses_.TeachDue(books, [&](const Hold& hold) { Teach(hold, /*learn=*/true); });
}

void Policy::Teach(const Hold& hold, bool learn) {
  Ticket* ticket = hold.taught ? nullptr : tickets_.Decode(hold.ticket);
  if (ticket == nullptr) return;
  CopyNumbers(hold.expected, expected_.amounts.data());
  expected_.weight = ticket->weight;
  expected_.probability = ticket->probability;
  if (learn) {
    CopyNumbers(hold.max, ticket->action.max.data());
    CopyNumbers(hold.reported, seen_.amounts.data());
    seen_.event = hold.event;
    learner_->Learn(ticket->context, ticket->action, expected_, seen_);
    return;
  }
  Amounts booked = hold.reported;
  for (size_t i = 0; hold.expired && i < booked.size(); ++i)
    booked[i] += hold.Assumed(i, problem_.outcomes[i].is_cost);
  learner_->Cancel(expected_, booked);
}

HoldTable Policy::Save(storage::v1::CheckpointPart& part, SaveLater& later) {
  learner_->Save(*part.mutable_learner(), later);
  stops_.Save(*part.mutable_stops());
  if (problem_.reports.silent_losses)
    SaveList(silent_losses_.report_ages(), part.mutable_report_ages());
  return silent_losses_.Snapshot();
}

// On the side, so that a salvage that skips this part goes on with a whole learner.
absl::Status Policy::Restore(const storage::v1::CheckpointPart& part, const Renumbering& change) {
  BURSAR_ASSIGN_OR_RETURN(LearnerParts parts, MakeLearnerParts(problem_));
  auto learner = std::make_unique<Learner>(problem_, std::move(parts), 0);
  BURSAR_RETURN_IF_ERROR(learner->Restore(part.learner(), change));
  learner_ = std::move(learner);
  stops_.Restore(part.stops(), change);
  silent_losses_.RestoreReportAges(NumbersOf(part.report_ages()));
  return absl::OkStatus();
}

absl::Status Policy::RestoreWaiting(uint64_t sequence, Hold hold) {
  if (silent_losses_.IsPostponed(sequence))
    return absl::DataLossError("a stored decision is out of place");
  silent_losses_.Postpone(sequence, std::make_unique<Hold>(std::move(hold)));
  return absl::OkStatus();
}

absl::Status Policy::RestoreModels(const storage::v1::LearnerState& state,
                                   const Renumbering& change) {
  BURSAR_ASSIGN_OR_RETURN(LearnerParts parts, MakeLearnerParts(problem_));
  BURSAR_RETURN_IF_ERROR(Learner(problem_, std::move(parts), 0).RestoreModels(state, change));
  return learner_->RestoreModels(state, change);
}

}  // namespace bursar
