// Instance::Report, and the closing of decisions.
#include <algorithm>

#include "common/status.h"
#include "server/base/copy.h"
#include "server/base/hash.h"
#include "server/instance/instance.h"
#include "server/request/outcome_reader.h"

namespace bursar {

absl::Status Instance::Report(const ReportView& request, v1::ReportResponse& response) {
  BURSAR_ASSIGN_OR_RETURN(Amounts amounts, ReadOutcome(problem_, request));
  const std::optional<DecisionId> id = ids_.Decode(request.decision_id);
  if (!id) return absl::NotFoundError("decision_id: this instance gave out no such id");
  BURSAR_ASSIGN_OR_RETURN(const size_t arm, books_.ArmOf(*id));

  response.Clear();
  const uint64_t report_hash = StableHash(request.report_id);
  if (books_.HasReport(id->sequence, report_hash)) {
    storage::v1::Entry entry;
    entry.set_duplicate(true);
    books_.CountDuplicate();
    Record(entry);
    response.set_duplicate(true);
    return absl::OkStatus();
  }
  BURSAR_RETURN_IF_ERROR(books_.CheckReportable(*id, request.partial, now_));
  books_.NoteNamed(amounts);
  const bool first_event = request.event && !books_.HasEvent(id->sequence);
  BURSAR_RETURN_IF_ERROR(CompleteAmounts(*id, arm, first_event, amounts));

  const Booked booked{.sequence = id->sequence,
                      .arm = arm,
                      .decided_unix_ms = id->unix_ms,
                      .report_hash = report_hash,
                      .amounts = amounts,
                      .event = first_event,
                      .partial = request.partial,
                      .cancel = request.cancel};
  if (problem_.reports.silent_losses && !request.cancel) {
    if (const Hold* open = books_.ledger().FindOpen(id->sequence)) {
      silent_losses_.NoteReport(books_.ledger().running_time_ns() - open->opened_at_ns);
    }
  }
  Booking booking = books_.Apply(booked);
  Record(booked);
  recent_answers_.NoteReport(id->sequence);
  if (watcher_ != nullptr) Publish(AddendumOf(problem_, booked, booking.closed != nullptr));

  response.set_late(booking.late);
  response.set_over_max(booking.over_max);
  response.set_after_hold(booking.after_hold);
  TellLearner(id->sequence, request.cancel, std::move(booking));
  return absl::OkStatus();
}

absl::Status Instance::CompleteAmounts(const DecisionId& id, size_t arm, bool first_event,
                                       Amounts& amounts) {
  if (first_event && !problem_.arms[arm].skip) {
    const Hold* hold = books_.ledger().FindOpen(id.sequence);
    const Ticket* ticket = hold != nullptr ? tickets_.Decode(hold->ticket) : nullptr;
    BURSAR_RETURN_IF_ERROR(AddEventAmounts(
        problem_, ticket != nullptr ? ticket->action.on_event : books_.EventAmounts(id, arm),
        amounts));
  }
  std::ranges::replace_if(amounts, [](double amount) { return !IsKnown(amount); }, 0.0);
  return absl::OkStatus();
}

void Instance::TellLearner(uint64_t sequence, bool cancel, Booking booking) {
  if (!booking.unforeseen.empty()) learner_->NoteLate(booking.unforeseen);
  if (!booking.closed || booking.closed->taught) return;
  if (problem_.reports.silent_losses && !cancel) {
    silent_losses_.Postpone(sequence, std::move(booking.closed));
  } else {
    Close(*booking.closed, /*learn=*/!cancel);
  }
}

// Tells the learner how a decision ended.
void Instance::Close(const Hold& hold, bool learn) {
  Ticket* ticket = hold.taught ? nullptr : tickets_.Decode(hold.ticket);
  if (ticket == nullptr) return;
  Expectation& expected = expected_;
  CopyNumbers(hold.expected, expected.amounts.data());
  expected.weight = ticket->weight;
  expected.probability = ticket->probability;
  if (learn) {
    CopyNumbers(hold.max, ticket->action.max.data());
    CopyNumbers(hold.reported, seen_.amounts.data());
    seen_.event = hold.event;
    learner_->Learn(ticket->context, ticket->action, expected, seen_);
    return;
  }
  Amounts booked = hold.reported;
  for (size_t i = 0; hold.expired && i < booked.size(); ++i)
    booked[i] += books_.ledger().Assumed(hold, i);
  learner_->Cancel(expected, booked);
}

}  // namespace bursar
