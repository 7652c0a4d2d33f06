#include "server/instance/screen.h"

#include <algorithm>
#include <functional>

#include "common/status.h"
#include "server/base/dates.h"
#include "server/base/text.h"
#include "server/config/yaml_writer.h"
#include "server/instance/explanation.h"

namespace bursar {
namespace {

v1::SkipReason WhyNotRunning(const Situation& situation) {
  if (!situation.budget.IsReady()) return v1::SKIP_REASON_NOT_JOINED;
  const v1::Phase phase = situation.Phase();
  if (phase == v1::PHASE_RUNNING) return v1::SKIP_REASON_UNSPECIFIED;
  if (phase == v1::PHASE_ENDED) return v1::SKIP_REASON_HORIZON_ENDED;
  return phase == v1::PHASE_PAUSED ? v1::SKIP_REASON_PAUSED : v1::SKIP_REASON_NOT_STARTED;
}

// The hard cap that has least room for the request, as a share of what it would hold.
std::optional<size_t> CapWithoutRoom(const InstanceState& state, const Amounts& wanted) {
  std::optional<size_t> tightest;
  double least = 1;
  for (size_t i = 0; i < state.problem.constraints.size(); ++i) {
    const Constraint& cap = state.problem.constraints[i];
    const Accounts& accounts = state.books.ledger().accounts(cap.span);
    if (!cap.is_hard() || cap.bound != accounts.cap(cap.outcome)) continue;
    const double share = accounts.Room(cap.outcome) / wanted[cap.outcome];
    if (!(share < least)) continue;
    least = share;
    tightest = i;
  }
  return tightest;
}

// While a spent budget waits for the next period, a raise or a grant, the shadow prices would run
// away, and then be far off when it comes. So the policy plays on only if it is spent for good.
bool IsSpentForGood(const InstanceState& state, const BudgetSource& budget) {
  return !state.problem.uses_clock() && !budget.IsToppedUp() && !state.books.ledger().IsOverdrawn();
}

}  // namespace

absl::StatusOr<Screening> Screen(const DecideView& request, const InstanceState& state,
                                 BudgetSource& budget, const RequestParts& parts,
                                 v1::Explanation* explanation) {
  const Problem& problem = state.problem;
  const Ledger& ledger = state.books.ledger();
  RequestReader& requests = parts.requests;
  if (explanation != nullptr) ExplainUnlisted(problem, requests.unlisted(), *explanation);
  if (const v1::SkipReason reason = WhyNotRunning({state, budget}); IsOutsideTheRun(reason))
    return Screening{reason, /*is_round=*/false};
  if (ledger.open_decisions() >= problem.reports.max_open) {
    return absl::ResourceExhaustedError(absl::StrCat(
        ledger.open_decisions(), " decisions are open; report on them, or raise reports.max_open"));
  }
  if (explanation != nullptr && !parts.items.lots().empty())
    ExplainCandidates(problem, request, requests.actions(), *explanation);
  const bool keys_lack_room =
      !problem.keyed.empty() && parts.keys.Screen(parts.items, requests, parts.round);

  const Amounts& wanted = requests.largest_max();
  if (!request.dry_run) budget.NoteWanted(requests.actions(), wanted);
  const Amounts& room = requests.FindRoom(
      [&](size_t outcome, double most) { return ledger.RoomUpTo(outcome, most); });
  if (explanation != nullptr) {
    ExplainPassedOver(parts.items.passed_over(), *explanation);
    ExplainBudget(problem, requests.actions(), parts.items.lots(), room, *explanation);
  }
  const size_t skips = problem.skip_arm ? 1 : 0;
  if (requests.actions().size() == skips)
    return Screening{keys_lack_room ? v1::SKIP_REASON_NO_BUDGET : v1::SKIP_REASON_NO_CANDIDATE};
  if (std::ranges::equal(wanted, room, std::less_equal())) return Screening{};

  const auto fits = [&](const Action& action) {
    return !problem.arms[action.arm].skip && action.Fits(room);
  };
  const v1::SkipReason lack = std::ranges::any_of(requests.actions(), fits)
                                  ? v1::SKIP_REASON_UNSPECIFIED
                                  : budget.WhyNoneFits(requests.actions(), request.dry_run);
  requests.KeepAffordable(room);
  if (lack != v1::SKIP_REASON_NO_BUDGET)
    return Screening{lack, /*is_round=*/lack == v1::SKIP_REASON_UNSPECIFIED};
  return Screening{lack, IsSpentForGood(state, budget), CapWithoutRoom(state, wanted)};
}

bool IsOutsideTheRun(v1::SkipReason reason) {
  return reason == v1::SKIP_REASON_NOT_STARTED || reason == v1::SKIP_REASON_PAUSED ||
         reason == v1::SKIP_REASON_HORIZON_ENDED || reason == v1::SKIP_REASON_NOT_JOINED;
}

absl::Status RefusalFor(v1::SkipReason reason, const Problem& problem,
                        std::span<const PassedOver> passed_over) {
  const Horizon& horizon = problem.horizon;
  switch (reason) {
    case v1::SKIP_REASON_NO_BUDGET:
      return absl::ResourceExhaustedError("no arm fits what is left under the caps");
    case v1::SKIP_REASON_NO_CANDIDATE:
      if (!passed_over.empty()) {
        const PassedOver& first = passed_over.front();
        const auto& why =
            *v1::Explanation::Exclusion::Reason_descriptor()->FindValueByNumber(first.reason);
        return absl::FailedPreconditionError(
            absl::StrCat("no item of the request can be chosen; the first, ", Quote(first.item),
                         ", was passed over as ", YamlWord(why)));
      }
      return absl::FailedPreconditionError(
          problem.needs_item() ? "the request names no item"
                               : "no arm is within min_offer and max_offer, and not retired");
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

}  // namespace bursar
