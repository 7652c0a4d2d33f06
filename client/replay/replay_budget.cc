#include "client/replay/replay_budget.h"

#include <algorithm>

#include "common/status.h"
#include "server/base/text.h"

namespace bursar {
namespace {

// How many times over an even pace spends the cap's bound within `times`. A period that has begun
// by then still has its whole bound.
double BoundsWithin(const Problem& problem, const Constraint& cap, const Window& times) {
  if (!cap.timed || !cap.paced) return 1;
  const Window horizon =
      problem.horizon.timed() ? Window{problem.horizon.start, problem.horizon.end} : Window();
  const Window played = times.Within(horizon);
  double bounds = 0;
  for (absl::Time from = played.start; from < played.end;) {
    const absl::Time end =
        WindowAround(from, problem.spans[cap.span], problem.zone).Within(horizon).end;
    bounds += absl::FDivDuration(std::min(end, played.end) - from, end - from);
    from = end;
  }
  return bounds;
}

}  // namespace

absl::StatusOr<ReplayBudget> FindBudget(const Problem& problem, const std::string& resource,
                                        const v1::GetStatusResponse& status, const Window& times) {
  const auto resources = std::span(problem.outcomes).subspan(1);
  size_t outcome = 1 + (std::ranges::find(resources, true, &Outcome::capped) - resources.begin());
  if (outcome == problem.outcomes.size()) outcome = resources.empty() ? kReward : 1;
  if (!resource.empty()) {
    BURSAR_ASSIGN_OR_RETURN(outcome, problem.outcome_names.Require("resource", resource));
  }
  ReplayBudget budget;
  if (outcome != kReward) budget.resource = problem.outcome_names[outcome];
  for (const Constraint& constraint : problem.constraints) {
    const std::string name = Quote(constraint.name);
    if (outcome == kReward || constraint.outcome != outcome || !constraint.is_cap()) {
      budget.warnings.push_back(absl::StrCat("the benchmark need not keep ", name));
      continue;
    }
    const v1::ResourceStatus& books = status.resources(static_cast<int>(outcome - 1));
    const double allowed = constraint.bound * BoundsWithin(problem, constraint, times);
    budget.amount = std::min(budget.amount, allowed - books.used() - books.held());
    if (allowed == constraint.bound) continue;
    budget.warnings.push_back(absl::StrCat("the benchmark gets what an even pace of ", name,
                                           " comes to over the log, and may spend it at any time"));
  }
  return budget;
}

}  // namespace bursar
