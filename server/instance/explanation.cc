#include "server/instance/explanation.h"

#include <vector>

#include "server/request/unlisted_values.h"

namespace bursar {
namespace {

using Exclusion = v1::Explanation::Exclusion;

void Exclude(const std::string& arm, Exclusion::Reason reason, v1::Explanation& explanation) {
  Exclusion& exclusion = *explanation.add_excluded();
  exclusion.set_arm(arm);
  exclusion.set_reason(reason);
}

}  // namespace

void ExplainUnlisted(const Problem& problem, std::span<const Named<absl::string_view>> values,
                     v1::Explanation& explanation) {
  UnlistedValueCounts counts;
  counts.Add(values);
  counts.Describe(problem, *explanation.mutable_unlisted_values());
}

void ExplainCandidates(const Problem& problem, const DecideView& request,
                       std::span<const Action> offered, v1::Explanation& explanation) {
  std::vector<bool> missing(problem.arms.size(), request.candidates.empty());
  for (const CandidateView& candidate : request.candidates) {
    if (const auto arm = problem.arm_names.Find(candidate.arm)) missing[*arm] = true;
  }
  for (const Action& action : offered) missing[action.arm] = false;
  for (size_t arm = 0; arm < missing.size(); ++arm) {
    if (!missing[arm]) continue;
    Exclude(problem.arm_names[arm],
            problem.arms[arm].retired ? Exclusion::REASON_RETIRED : Exclusion::REASON_OFFER,
            explanation);
  }
}

void ExplainBudget(const Problem& problem, std::span<const Action> offered, const Amounts& room,
                   v1::Explanation& explanation) {
  for (const Action& action : offered) {
    if (!action.Fits(room))
      Exclude(problem.arm_names[action.arm], Exclusion::REASON_NO_BUDGET, explanation);
  }
}

void ExplainDraw(const Problem& problem, std::span<const Action> actions,
                 const Deliberation& deliberation, v1::Explanation& explanation) {
  SetShadowPrices(problem, deliberation, *explanation.mutable_shadow_prices());
  Amounts means(problem.outcomes.size());
  for (size_t i = 0; i < actions.size(); ++i) {
    v1::Explanation::Arm& arm = *explanation.add_arms();
    arm.set_arm(problem.arm_names[actions[i].arm]);
    arm.set_offer(actions[i].stated_offer());
    for (size_t outcome = 0; outcome < means.size(); ++outcome) {
      means[outcome] = deliberation.means[outcome][i];
      if (outcome != kReward)
        (*arm.mutable_consumption())[problem.outcome_names[outcome]] = means[outcome];
    }
    arm.set_reward(means[kReward]);
    const double worth =
        deliberation.lagrangian.Worth(means) - deliberation.lagrangian.HoldCharge(actions[i].max);
    const double bonus = deliberation.payoffs[i] - (worth + deliberation.lagrangian.constant());
    arm.set_lagrangian(deliberation.unit * worth);
    // The payoffs are summed in another order, which leaves dust where there is no bonus.
    arm.set_bonus(bonus > 1e-9 * (1 + std::abs(deliberation.payoffs[i])) ? deliberation.unit * bonus
                                                                         : 0);
    arm.set_probability(deliberation.probabilities[i]);
  }
}

void SetShadowPrices(const Problem& problem, const Deliberation& deliberation,
                     google::protobuf::Map<std::string, double>& prices) {
  for (size_t i = 0; i < problem.constraints.size(); ++i) {
    prices[problem.constraints[i].name] = deliberation.terms[i].price;
  }
}

}  // namespace bursar
