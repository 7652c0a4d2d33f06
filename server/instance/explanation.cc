#include "server/instance/explanation.h"

#include <vector>

#include "server/base/text.h"
#include "server/config/limits.h"
#include "server/request/unlisted_values.h"

namespace bursar {
namespace {

using Exclusion = v1::Explanation::Exclusion;

Exclusion& Exclude(const std::string& arm, Exclusion::Reason reason, v1::Explanation& explanation) {
  Exclusion& exclusion = *explanation.add_excluded();
  exclusion.set_arm(arm);
  exclusion.set_reason(reason);
  return exclusion;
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

void ExplainPassedOver(std::span<const PassedOver> items, v1::Explanation& explanation) {
  for (const PassedOver& item : items) {
    Exclusion& exclusion = Exclude("", item.reason, explanation);
    exclusion.set_item(std::string(Shortened(item.item, kMaxNameBytes)));
    exclusion.set_detail(item.detail);
  }
}

void ExplainBudget(const Problem& problem, std::span<const Action> offered,
                   std::span<const ItemRow* const> lots, const Amounts& room,
                   v1::Explanation& explanation) {
  for (const Action& action : offered) {
    if (action.Fits(room)) continue;
    Exclude(problem.arm_names[action.arm], Exclusion::REASON_NO_BUDGET, explanation)
        .set_item(ItemOf(action, lots));
  }
}

void ExplainDraw(const Problem& problem, const DrawnRound& draw, v1::Explanation& explanation) {
  const std::span<const Action> actions = draw.actions;
  const Deliberation& deliberation = draw.deliberation;
  SetShadowPrices(problem, deliberation, *explanation.mutable_shadow_prices());
  Amounts means(problem.outcomes.size());
  for (size_t i = 0; i < actions.size(); ++i) {
    v1::Explanation::Arm& arm = *explanation.add_arms();
    arm.set_arm(problem.arm_names[actions[i].arm]);
    arm.set_offer(actions[i].stated_offer());
    arm.set_item(ItemOf(actions[i], draw.lots));
    SetKeyPrices(problem, draw, actions[i], *arm.mutable_shadow_prices());
    for (size_t outcome = 0; outcome < means.size(); ++outcome) {
      means[outcome] = deliberation.means[outcome][i];
      if (outcome != kReward)
        (*arm.mutable_consumption())[problem.outcome_names[outcome]] = means[outcome];
    }
    arm.set_reward(means[kReward]);
    const double for_keys = deliberation.keys != nullptr ? deliberation.keys->charges()[i] : 0;
    const double worth = deliberation.lagrangian.Worth(means) -
                         deliberation.lagrangian.HoldCharge(actions[i].max) -
                         (for_keys / deliberation.unit);
    const double bonus = deliberation.payoffs[i] - (worth + deliberation.lagrangian.constant());
    arm.set_lagrangian(deliberation.unit * worth);
    // The payoffs are summed in another order, which leaves dust where there is no bonus.
    arm.set_bonus(bonus > 1e-9 * (1 + std::abs(deliberation.payoffs[i])) ? deliberation.unit * bonus
                                                                         : 0);
    arm.set_probability(deliberation.probabilities[i]);
  }
}

void SetShadowPrices(const Problem& problem, const Deliberation& deliberation, Prices& prices) {
  for (size_t i = 0; i < problem.constraints.size(); ++i) {
    prices[problem.constraints[i].name] = deliberation.terms[i].price;
  }
}

void SetKeyPrices(const Problem& problem, const DrawnRound& draw, const Action& action,
                  Prices& prices) {
  if (draw.deliberation.keys == nullptr || problem.arms[action.arm].skip) return;
  for (const uint32_t key : draw.keys.lots[action.lot])
    prices[problem.keyed[draw.keys.keys[key].constraint].name] = draw.deliberation.keys->price(key);
}

std::string ItemOf(const Action& action, std::span<const ItemRow* const> lots) {
  return action.groups.empty() ? "" : lots[action.lot]->name;
}

}  // namespace bursar
