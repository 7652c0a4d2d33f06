#include "server/request/outcome_reader.h"

#include <algorithm>
#include <ranges>

#include "common/status.h"
#include "server/config/limits.h"

namespace bursar {

absl::StatusOr<Amounts> ReadOutcome(const Problem& problem, const ReportView& request) {
  if (request.report_id.size() > kMaxIdBytes) {
    return Invalid("report_id is longer than ", kMaxIdBytes, " bytes");
  }
  Amounts amounts(problem.outcomes.size(), kUnknown);
  if (!IsAmount(request.reward.value_or(0))) return Invalid("reward ", kAmountRule);
  amounts[kReward] = request.reward.value_or(kUnknown);
  for (const auto& [name, amount] : std::views::reverse(request.consumption)) {
    BURSAR_ASSIGN_OR_RETURN(const size_t index, problem.outcome_names.Require("resource", name));
    if (index == kReward)
      return Invalid("the reward belongs in outcome.reward, not in consumption");
    if (IsKnown(amounts[index])) continue;
    if (!IsAmount(amount)) return Invalid(problem.DescribeOutcome(index), " ", kAmountRule);
    amounts[index] = amount;
  }
  if (request.cancel) {
    const auto is_nonzero = [](double amount) { return std::abs(amount) > 0; };
    if (request.partial || request.event || std::ranges::any_of(amounts, is_nonzero)) {
      return Invalid("cancel is for a decision that was never acted on, so it takes no outcome ",
                     "and cannot be partial");
    }
  }
  return amounts;
}

absl::Status AddEventAmounts(const Problem& problem, const Amounts& on_event, Amounts& amounts) {
  for (size_t i = 0; i < amounts.size(); ++i) {
    const Outcome& outcome = problem.outcomes[i];
    if (IsKnown(amounts[i])) continue;
    if (outcome.kind == Outcome::Kind::kLearnedOnEvent && outcome.capped) {
      return Invalid(problem.DescribeOutcome(i), " is capped and `on_event: learned`, so the ",
                     "report that brings the event must give it, even if it is 0");
    }
    if (outcome.kind != Outcome::Kind::kFormulaOnEvent) continue;
    if (!IsAmount(on_event[i])) {
      return absl::FailedPreconditionError(absl::StrCat(
          "the decision's context is gone, so the report must give the amount of ",
          problem.DescribeOutcome(i), i == kReward ? " (outcome.reward, or --reward)" : ""));
    }
    amounts[i] = on_event[i];
  }
  return absl::OkStatus();
}

}  // namespace bursar
