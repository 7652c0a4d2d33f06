// Instance::Decide.
#include <algorithm>
#include <functional>

#include "common/status.h"
#include "server/base/dates.h"
#include "server/base/hash.h"
#include "server/instance/explanation.h"
#include "server/instance/instance.h"

namespace bursar {
namespace {

bool SameAttributes(const std::vector<double>& a, const std::vector<double>& b) {
  return std::ranges::equal(
      a, b, [](double x, double y) { return x == y || (!IsKnown(x) && !IsKnown(y)); });
}

bool IsOutsideTheRun(v1::SkipReason reason) {
  return reason == v1::SKIP_REASON_NOT_STARTED || reason == v1::SKIP_REASON_PAUSED ||
         reason == v1::SKIP_REASON_HORIZON_ENDED || reason == v1::SKIP_REASON_NOT_JOINED;
}

bool LacksGrant(v1::SkipReason reason) {
  return reason == v1::SKIP_REASON_NO_GRANT || reason == v1::SKIP_REASON_NO_ETCD;
}

// What stands in for a forced skip where there is no skip arm.
absl::Status RefusalFor(v1::SkipReason reason, const Problem& problem) {
  const Horizon& horizon = problem.horizon;
  switch (reason) {
    case v1::SKIP_REASON_NO_BUDGET:
      return absl::ResourceExhaustedError("no arm fits what is left under the caps");
    case v1::SKIP_REASON_NO_CANDIDATE:
      return absl::FailedPreconditionError(
          "no arm is within min_offer and max_offer, and not retired");
    case v1::SKIP_REASON_NOT_STARTED:
      return absl::FailedPreconditionError(
          absl::StrCat("the horizon starts at ", FormatDate(horizon.start, problem.zone)));
    case v1::SKIP_REASON_PAUSED:
      return absl::FailedPreconditionError("the instance is paused");
    case v1::SKIP_REASON_NO_GRANT:
      return absl::UnavailableError("this replica's grant is used up for the moment");
    case v1::SKIP_REASON_NO_ETCD:
      return absl::UnavailableError("this replica's grant is used up, and etcd gives it no more");
    case v1::SKIP_REASON_NOT_JOINED:
      return absl::UnavailableError("this replica has not joined its fleet; the status says why");
    default:
      return absl::FailedPreconditionError(
          horizon.timed()
              ? absl::StrCat("the horizon ended at ", FormatDate(horizon.end, problem.zone))
              : absl::StrCat("the horizon of ", horizon.decisions, " decisions is over"));
  }
}

}  // namespace

absl::Status Instance::Decide(const DecideView& request, v1::DecideResponse& response) {
  BURSAR_RETURN_IF_ERROR(requests_.Read(request));
  response.clear_explanation();
  const bool real = !request.dry_run;
  const bool has_id = real && !request.request_id.empty();
  const uint64_t request_hash = has_id ? StableHash(request.request_id) : 0;
  if (const Answer* earlier = has_id ? recent_answers_.Find(request_hash) : nullptr) {
    const absl::Duration hold_left = books_.ledger().HoldLeft(earlier->sequence);
    // Otherwise what it offered may have gone to someone else since.
    if (hold_left > absl::ZeroDuration() || !earlier->unreported) {
      BURSAR_RETURN_IF_ERROR(CheckRepeat(problem_, request, *earlier));
      Respond(*earlier, hold_left, /*repeated=*/true, response);
      return absl::OkStatus();
    }
  }
  // Also if it is refused, or a spent budget would hide the evening's traffic from tomorrow's plan.
  if (real) schedule_.NoteRequest();
  if (real && replica_) share_.NoteRequest();
  if (real) unlisted_.Add(requests_.unlisted());

  Answer& answer = answer_;
  BURSAR_ASSIGN_OR_RETURN(answer.skip_reason, Screen(request, response));
  const Choice* choice = nullptr;
  if (IsARound(answer.skip_reason)) {
    FindStanding(standing_);
    const std::span<const Action> actions = requests_.actions();
    choice = real ? &learner_->Choose(requests_.context(), actions, standing_)
                  : &learner_->Preview(requests_.context(), actions, standing_);
    if (response.has_explanation()) {
      ExplainDraw(problem_, actions, learner_->deliberation(), *response.mutable_explanation());
    }
  }
  const Action* action = choice != nullptr ? &requests_.actions()[choice->index] : nullptr;
  answer.arm = action != nullptr ? action->arm : problem_.skip_arm.value_or(0);
  answer.offer = action != nullptr ? action->stated_offer() : 0;
  answer.probability = choice != nullptr ? choice->expectation.probability : 1;
  if (real) {
    if (choice != nullptr && answer.skip_reason != v1::SKIP_REASON_NO_BUDGET)
      stops_.NoteRequest(choice->stopped_by);
    Issue(choice, answer);
    if (watcher_ != nullptr) TellWatcher(request, answer, choice != nullptr);
  } else {
    answer.decision_id.clear();
  }
  const bool holds = real && answer.unreported;
  Respond(answer, holds ? problem_.reports.hold : absl::ZeroDuration(), /*repeated=*/false,
          response);
  if (has_id) recent_answers_.Add(request_hash, answer);
  return absl::OkStatus();
}

// Narrows the request's actions to those that may be played now, and says if that forces a skip.
absl::StatusOr<v1::SkipReason> Instance::Screen(const DecideView& request,
                                                v1::DecideResponse& response) {
  const bool explain = request.explain || request.dry_run;
  v1::Explanation* explanation = explain ? response.mutable_explanation() : nullptr;
  if (explain) ExplainUnlisted(problem_, requests_.unlisted(), *explanation);
  const auto forced = [&](v1::SkipReason reason) -> absl::StatusOr<v1::SkipReason> {
    if (problem_.skip_arm) return reason;
    return RefusalFor(reason, problem_);
  };
  if (replica_ && share_.terms().link == FleetTerms::Link::kNotJoined)
    return forced(v1::SKIP_REASON_NOT_JOINED);
  if (const v1::Phase now = phase(); now != v1::PHASE_RUNNING) {
    if (now == v1::PHASE_ENDED) return forced(v1::SKIP_REASON_HORIZON_ENDED);
    return forced(now == v1::PHASE_PAUSED ? v1::SKIP_REASON_PAUSED : v1::SKIP_REASON_NOT_STARTED);
  }
  const Ledger& ledger = books_.ledger();
  if (ledger.open_decisions() >= problem_.reports.max_open) {
    return absl::ResourceExhaustedError(absl::StrCat(
        ledger.open_decisions(), " decisions are open; report on them, or raise reports.max_open"));
  }
  if (replica_ && !request.dry_run) share_.NoteWanted(requests_.actions(), requests_.largest_max());
  const std::span<const double> wanted = requests_.largest_max();
  const std::span<double> room = room_;
  for (size_t i = 0; i < room.size(); ++i) room[i] = ledger.RoomUpTo(i, wanted[i]);
  if (explain) {
    ExplainCandidates(problem_, request, requests_.actions(), *explanation);
    ExplainBudget(problem_, requests_.actions(), room_, *explanation);
  }
  const size_t skips = problem_.skip_arm ? 1 : 0;
  if (requests_.actions().size() == skips) return forced(v1::SKIP_REASON_NO_CANDIDATE);
  if (std::ranges::equal(wanted, room, std::less_equal())) return v1::SKIP_REASON_UNSPECIFIED;

  const v1::SkipReason lack =
      replica_ ? share_.WhyNoneFits(requests_.actions()) : v1::SKIP_REASON_NO_BUDGET;
  requests_.KeepAffordable(room_);
  if (requests_.actions().size() > skips) return v1::SKIP_REASON_UNSPECIFIED;
  if (LacksGrant(lack) && !request.dry_run) ++skips_for_grants_;
  if (lack == v1::SKIP_REASON_NO_BUDGET && !request.dry_run) stops_.NoteRequest(CapWithoutRoom());
  return forced(lack);
}

// The hard cap that has least room for the request, as a share of what it would hold.
std::optional<size_t> Instance::CapWithoutRoom() const {
  std::optional<size_t> tightest;
  double least = 1;
  for (size_t i = 0; i < problem_.constraints.size(); ++i) {
    const Constraint& cap = problem_.constraints[i];
    const Accounts& accounts = books_.ledger().accounts(cap.span);
    if (!cap.hard || cap.bound != accounts.cap(cap.outcome)) continue;
    const double share = accounts.Room(cap.outcome) / requests_.largest_max()[cap.outcome];
    if (!(share < least)) continue;
    least = share;
    tightest = i;
  }
  return tightest;
}

// Whether the learner plays. While a spent budget waits for the next period, a raise or a grant,
// the prices would run away, and then be far off when it comes.
bool Instance::IsARound(v1::SkipReason reason) const {
  if (LacksGrant(reason)) return false;
  if (reason != v1::SKIP_REASON_NO_BUDGET) return !IsOutsideTheRun(reason);
  return !problem_.uses_clock() && !replica_ && !books_.ledger().IsOverdrawn();
}

// Numbers the decision, and enters it in the books. `choice` is null for a skip that was no round.
void Instance::Issue(const Choice* choice, Answer& answer) {
  Decided decided{.sequence = books_.next_sequence(),
                  .arm = answer.arm,
                  .uncounted = IsOutsideTheRun(answer.skip_reason)};
  const Arm& arm = problem_.arms[answer.arm];
  bool own_attributes = false;
  if (choice != nullptr && !arm.skip) {
    const Action& action = requests_.actions()[choice->index];
    const Expectation& expected = choice->expectation;
    decided.max = action.max;
    decided.expected = expected.amounts;
    decided.ticket =
        tickets_.Encode(requests_.context(), action, expected.weight, expected.probability);
    if (replica_) share_.NoteHold(action.max);
    own_attributes = !SameAttributes(action.attributes, arm.attributes);
  }
  ids_.Encode({decided.sequence, absl::ToUnixMillis(schedule_.time()),
               books_.arms()[answer.arm].number, own_attributes},
              answer.decision_id);
  answer.sequence = decided.sequence;
  answer.unreported = !decided.max.empty();
  books_.Apply(decided);
  Record(decided);
}

// Right after Issue.
void Instance::TellWatcher(const DecideView& request, const Answer& answer, bool drawn) {
  if (IsOutsideTheRun(answer.skip_reason)) return;
  v1::LoggedDecision record;
  record.set_sequence(books_.next_sequence() - 1);
  record.set_decision_id(answer.decision_id);
  SetTime(now_, *record.mutable_time());
  record.set_config_version(lineage_.version());
  record.set_arm(problem_.arm_names[answer.arm]);
  record.set_offer(answer.offer);
  record.set_probability(answer.probability);
  record.set_state(problem_.arms[answer.arm].skip ? v1::LoggedDecision::STATE_SKIPPED
                                                  : v1::LoggedDecision::STATE_OPEN);
  RecordContext(problem_, request, requests_.context(), record);
  if (drawn) {
    RecordDraw(problem_, requests_.actions(), learner_->deliberation(), record);
  } else {
    v1::LoggedDecision::Candidate& only = *record.add_candidates();
    only.set_arm(record.arm());
    only.set_probability(1);
  }
  Publish(std::move(record));
}

void Instance::Respond(const Answer& answer, absl::Duration hold_left, bool repeated,
                       v1::DecideResponse& response) const {
  response.set_decision_id(answer.decision_id);
  response.set_arm(problem_.arm_names[answer.arm]);
  response.set_offer(answer.offer);
  response.set_probability(answer.probability);
  response.set_skip(problem_.arms[answer.arm].skip);
  response.set_skip_reason(answer.skip_reason);
  response.set_repeated(repeated);
  response.set_valid_for_seconds(absl::ToDoubleSeconds(hold_left));
}

}  // namespace bursar
