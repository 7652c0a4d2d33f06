#include "server/instance/instance.h"

#include <algorithm>

#include "common/status.h"
#include "server/base/hash.h"
#include "server/base/state.h"
#include "server/instance/explanation.h"
#include "server/instance/instance_loader.h"
#include "server/instance/item_changes.h"
#include "server/instance/screen.h"
#include "server/instance/snapshot.h"
#include "server/request/outcome_reader.h"

namespace bursar {
namespace {

constexpr absl::Duration kHistoryInterval = absl::Milliseconds(100);

void Respond(const Problem& problem, const Answer& answer, absl::Duration hold_left, bool repeated,
             v1::DecideResponse& response) {
  response.set_decision_id(answer.decision_id);
  response.set_arm(problem.arm_names[answer.arm]);
  response.set_offer(answer.offer);
  response.set_probability(answer.probability);
  response.set_skip(problem.arms[answer.arm].skip);
  response.set_skip_reason(answer.skip_reason);
  response.set_repeated(repeated);
  response.set_valid_for_seconds(absl::ToDoubleSeconds(hold_left));
  if (!answer.item.empty() || !response.item().empty()) response.set_item(answer.item);
}

}  // namespace

Instance::Workings::Workings(InstanceState& state, Journal* journal)
    : accounting(state, journal),
      requests(state.problem, NumbersOf(state.lineage.dense_sizes())),
      items(state.problem, state.books.items()),
      keys(state),
      standing(state.problem) {}

Instance::Instance(std::unique_ptr<InstanceState> state, const Surroundings& surroundings)
    : budget_(surroundings.budget != nullptr ? *surroundings.budget : local_budget_),
      journal_(surroundings.journal) {
  Take(std::move(state));
}

absl::StatusOr<std::unique_ptr<Instance>> Instance::Create(const v1::InstanceConfig& config,
                                                           Entropy& entropy) {
  BURSAR_ASSIGN_OR_RETURN(auto state, InstanceState::Create(config, entropy));
  return std::make_unique<Instance>(std::move(state));
}

void Instance::Take(std::unique_ptr<InstanceState> state) {
  workings_ = std::make_unique<Workings>(*state, journal_);
  const std::optional<storage::v1::ReplicaState>& replica = state->replica;
  budget_.Attach({state->problem, state->books, state->round_clock, state->tag,
                  replica ? &*replica : nullptr});
  state_ = std::move(state);
}

void Instance::Advance(absl::Time now, absl::Duration served) {
  InstanceState& state = *state_;
  workings_->accounting.Pass(served, [&](uint64_t sequence, const Hold& hold) {
    state.policy.LearnFromTimeout(hold);
    if (watcher_ != nullptr) watcher_->Add(AddendumOfExpiry(state, sequence));
  });
  state.policy.LearnFromSilence(state.books);
  state.books.ForgetReceipts(now);
  state.round_clock.Advance(now, served);
  if (workings_->quiet.Contains(now)) return;

  if (workings_->accounting.EnterQuarter(QuarterOf(state.round_clock.time())))
    budget_.EnterQuarter();
  // The plan of a new replica starts from the fleet's totals.
  if (budget_.IsReady()) ExtendHistory();
  Sweep();
  workings_->quiet = {now, std::min(now + kHistoryInterval, StartOf(QuarterOf(now) + 1))};
}

void Instance::ExtendHistory() {
  const std::vector<Constraint>& constraints = state_->problem.constraints;
  state_->history.NoteReward(situation().ReadingOfReward());
  for (int i = 0; i < std::ssize(constraints); ++i)
    state_->history.NoteConstraint(i, situation().ReadingOf(constraints[i]));
}

// A little at a time, so that no call waits for long.
void Instance::Sweep() {
  InstanceState& state = *state_;
  const size_t shard = next_shard_++ % KeyAccounts::kShards;
  state.books.Sweep(shard, [&](uint64_t group) { state.policy.Drop(group); });
  state.policy.Sweep(shard, state.books);
}

absl::Status Instance::Decide(const DecideView& request, v1::DecideResponse& response) {
  InstanceState& state = *state_;
  BURSAR_RETURN_IF_ERROR(
      workings_->items.Read(request, state.round_clock.now(), workings_->requests));
  BURSAR_RETURN_IF_ERROR(workings_->keys.Read(request));
  response.clear_explanation();
  const bool has_id = !request.dry_run && !request.request_id.empty();
  // Another person must not get the same decision, which would pass by their caps.
  const uint64_t request_hash =
      has_id ? StableHash(request.request_id) ^ workings_->keys.subject() : 0;
  if (const Answer* earlier = has_id ? state.recent_answers.Find(request_hash) : nullptr) {
    const absl::Duration hold_left = state.books.ledger().HoldLeft(earlier->sequence);
    // Otherwise what it offered may have gone to someone else since.
    if (hold_left > absl::ZeroDuration() || !earlier->unreported) {
      BURSAR_RETURN_IF_ERROR(CheckRepeat(state.problem, request, *earlier));
      // The first answer may itself still wait for the disk.
      if (!state.problem.keyed.empty()) workings_->accounting.AwaitSync();
      Respond(state.problem, *earlier, hold_left, /*repeated=*/true, response);
      return absl::OkStatus();
    }
  }
  Answer& answer = workings_->answer;
  const bool explain = request.explain || request.dry_run;
  BURSAR_RETURN_IF_ERROR(
      DecideAnew(request, explain ? response.mutable_explanation() : nullptr, answer));
  Respond(state.problem, answer,
          answer.unreported ? state.problem.reports.hold : absl::ZeroDuration(),
          /*repeated=*/false, response);
  if (has_id) state.recent_answers.Add(request_hash, answer);
  return absl::OkStatus();
}

absl::Status Instance::DecideAnew(const DecideView& request, v1::Explanation* explanation,
                                  Answer& answer) {
  InstanceState& state = *state_;
  RequestReader& requests = workings_->requests;
  const bool real = !request.dry_run;
  // Also if it is refused, or a spent budget would hide the evening's traffic from tomorrow's plan.
  if (real) {
    state.round_clock.NoteRequest();
    budget_.NoteRequest();
    unlisted_.Add(requests.unlisted());
  }

  const RequestParts parts{requests, workings_->items, workings_->keys, workings_->standing.keys};
  BURSAR_ASSIGN_OR_RETURN(const Screening screening,
                          Screen(request, state, budget_, parts, explanation));
  if (real && !parts.items.passed_over().empty()) passed_over_.Add(parts.items.passed_over());
  answer.skip_reason = screening.skip_reason;
  const bool out_of_budget = answer.skip_reason == v1::SKIP_REASON_NO_BUDGET;
  if (real && out_of_budget) state.policy.NoteRequest(screening.cap_without_room);
  if (answer.skip_reason != v1::SKIP_REASON_UNSPECIFIED && !state.problem.skip_arm)
    return RefusalFor(answer.skip_reason, state.problem, parts.items.passed_over());

  const Choice* choice = nullptr;
  if (screening.is_round) {
    situation().FindStanding(workings_->standing);
    choice = &state.policy.Choose(requests.context(), requests.actions(), workings_->standing,
                                  request.dry_run);
    if (real && !out_of_budget) state.policy.NoteRequest(choice->stopped_by);
    if (explanation != nullptr) ExplainDraw(state.problem, LastRound(), *explanation);
  }
  const Action* action = choice != nullptr ? &requests.actions()[choice->index] : nullptr;
  answer.arm = action != nullptr ? action->arm : state.problem.skip_arm.value_or(0);
  answer.offer = action != nullptr ? action->stated_offer() : 0;
  answer.probability = choice != nullptr ? choice->expectation.probability : 1;
  answer.unreported = false;
  answer.item.clear();
  if (action != nullptr && !action->groups.empty())
    answer.item = parts.items.lots()[action->lot]->name;
  if (!real) {
    answer.decision_id.clear();
    return absl::OkStatus();
  }

  Issue(choice, answer);
  if (watcher_ != nullptr && !IsOutsideTheRun(answer.skip_reason)) Log(request, choice, answer);
  return absl::OkStatus();
}

DrawnRound Instance::LastRound() const {
  return {workings_->requests.actions(), workings_->items.lots(), workings_->standing.keys,
          state_->policy.learner().deliberation()};
}

void Instance::Log(const DecideView& request, const Choice* choice, const Answer& answer) {
  v1::LoggedDecision record =
      RecordOf(*state_, request, workings_->requests.context(), workings_->keys.subject(), answer);
  if (choice != nullptr) RecordDraw(state_->problem, LastRound(), choice->index, record);
  watcher_->Add(record);
}

// Numbers the decision, and enters it in the books. `choice` is null for a skip that was no round.
void Instance::Issue(const Choice* choice, Answer& answer) {
  const RequestReader& requests = workings_->requests;
  Decided decided{.sequence = state_->books.next_sequence(),
                  .arm = answer.arm,
                  .uncounted = IsOutsideTheRun(answer.skip_reason)};
  const Action* held = nullptr;
  if (choice != nullptr && !state_->problem.arms[answer.arm].skip) {
    held = &requests.actions()[choice->index];
    decided.max = held->max;
    decided.expected = choice->expectation.amounts;
    decided.ticket = state_->policy.WriteTicket(requests.context(), *held, choice->expectation);
    budget_.NoteHold(held->max);
  }
  answer.sequence = decided.sequence;
  answer.unreported = held != nullptr;
  if (held == nullptr || (held->groups.empty() && state_->problem.keyed.empty()))
    return workings_->accounting.Enter(decided, held, answer.decision_id);
  const KeyClaim claim = workings_->keys.ClaimOf(workings_->items.lots()[held->lot], held->lot);
  workings_->accounting.Enter(decided, *held, claim, answer.decision_id);
}

absl::Status Instance::Report(const ReportView& request, v1::ReportResponse& response) {
  InstanceState& state = *state_;
  BURSAR_ASSIGN_OR_RETURN(Amounts amounts, ReadOutcome(state.problem, request));
  BURSAR_ASSIGN_OR_RETURN(const std::optional<Booked> booked,
                          workings_->accounting.Admit(request, amounts));
  response.Clear();
  response.set_duplicate(!booked);
  if (!booked) return absl::OkStatus();

  state.policy.NoteArrival(*booked, state.books.ledger());
  Booking booking = workings_->accounting.Book(*booked);
  state.recent_answers.NoteReport(booked->sequence);
  if (watcher_ != nullptr) watcher_->Add(AddendumOf(state, *booked, booking.closed != nullptr));
  response.set_late(booking.late);
  response.set_over_max(booking.over_max);
  response.set_after_hold(booking.after_hold);
  state.policy.LearnFromReport(*booked, std::move(booking));
  return absl::OkStatus();
}

absl::Status Instance::PutItems(const v1::PutItemsRequest& request,
                                v1::PutItemsResponse& response) {
  BURSAR_ASSIGN_OR_RETURN(const storage::v1::ItemChanges changes,
                          PlanPut(*state_, request, response));
  if (!request.dry_run() && !changes.put().empty()) workings_->accounting.ChangeItems(changes);
  return absl::OkStatus();
}

absl::Status Instance::RemoveItems(const v1::RemoveItemsRequest& request,
                                   v1::RemoveItemsResponse& response) {
  BURSAR_ASSIGN_OR_RETURN(const storage::v1::ItemChanges changes,
                          PlanRemoval(*state_, request, response));
  if (!changes.removed().empty()) workings_->accounting.ChangeItems(changes);
  return absl::OkStatus();
}

bool Instance::EndDecisions() {
  const bool covered = workings_->accounting.CoverDecisions(budget_.ShareForAllowance());
  budget_.NoteEndOfCall();
  return covered;
}

void Instance::FollowBudget(const std::optional<storage::v1::ReplicaState>& state) {
  if (state) {
    storage::v1::Entry entry;
    *entry.mutable_replica() = *state;
    workings_->accounting.Record(entry);
    state_->SetReplica(*state);
  }
  // What a crash would hold must stay within a grant that has been cut.
  workings_->accounting.FitAllowance(budget_.ShareForAllowance());
  workings_->quiet = {absl::InfiniteFuture()};
}

std::unique_ptr<Snapshot> Instance::TakeSnapshot(bool with_recent_answers) {
  return SnapshotOf(*state_, with_recent_answers);
}

absl::StatusOr<std::unique_ptr<InstanceState>> Instance::Propose(const v1::InstanceConfig& config,
                                                                 Problem compiled,
                                                                 const DropRules& rules) {
  return Reconfigure(*state_, config, std::move(compiled), rules);
}

// The new state has no allowance, so no decision under the new config is answered before the config
// is on disk.
void Instance::Adopt(std::unique_ptr<InstanceState> changed) {
  const absl::Time now = state_->round_clock.now();
  Take(std::move(changed));
  storage::v1::Entry entry;
  storage::v1::Reconfigured& change = *entry.mutable_reconfigured();
  *change.mutable_config() = state_->config;
  *change.mutable_file() = state_->lineage.file();
  change.set_version(state_->lineage.version());
  *change.mutable_dense_sizes() = state_->lineage.dense_sizes();
  workings_->accounting.Record(entry);
  Advance(now, absl::ZeroDuration());
}

absl::Status Instance::LearnFrom(const Problem& teacher, const storage::v1::LearnerState& models) {
  return CopyModels(teacher, models, *state_);
}

}  // namespace bursar
