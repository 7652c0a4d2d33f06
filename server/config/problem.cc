#include "server/config/problem.h"

#include <algorithm>

#include "common/status.h"
#include "server/base/hash.h"
#include "server/base/text.h"
#include "server/config/limits.h"

namespace bursar {
namespace {

absl::Status Explain(const Formula& formula, const Formula::Values& values,
                     const std::string& arm) {
  for (const Formula::Variable& variable : formula.variables()) {
    if (IsKnown(values.Of(variable.source, variable.index))) continue;
    const std::string missing =
        variable.source == Formula::Source::kFeature
            ? absl::StrCat("feature ", Quote(variable.name))
            : absl::StrCat("attribute ", Quote(variable.name), " of arm ", Quote(arm));
    return Invalid(missing, " is missing, and the formula ", Quote(formula.text()), " needs it");
  }
  return Invalid("the formula ", Quote(formula.text()), " gives ",
                 FormatNumber(formula.Evaluate(values)), " for arm ", Quote(arm), "; it ",
                 kAmountRule);
}

}  // namespace

size_t CategoricalFeature::SlotOf(absl::string_view value) const {
  if (hashed()) return StableHash(value) % slots;
  return values.Find(value).value_or(values.size());
}

double Constraint::ProgressAt(std::span<const double> totals) const {
  const double progress = totals[outcome] / (per ? totals[*per] : 1);
  return std::isfinite(progress) ? progress : kUnknown;
}

bool Constraint::IsMetBy(std::span<const double> totals) const {
  const double rounding = 4 * std::numeric_limits<double>::epsilon() * std::abs(totals[outcome]);
  return sign() * (Consumption(totals) - budget()) <= rounding;
}

bool Problem::needs_item() const {
  return std::ranges::any_of(
      keyed, [&](const KeyedConstraint& limit) { return scopes[limit.scope].by_item; });
}

bool Problem::needs_subject() const { return std::ranges::any_of(scopes, &Scope::by_subject); }

std::string Problem::DescribeOutcome(size_t outcome) const {
  return outcome == kReward ? "reward" : absl::StrCat("resource ", Quote(outcome_names[outcome]));
}

bool Problem::Evaluate(std::span<const double> features, Action& action) const {
  const Arm& arm = arms[action.arm];
  if (arm.skip) {
    action.offer = kUnknown;
    action.max.assign(outcomes.size(), 0.0);
    action.on_event.assign(outcomes.size(), 0.0);
    return true;
  }
  Formula::Values values{arm.level, arm.level, action.attributes, features};
  bool usable = true;
  const auto evaluate = [&](const std::optional<Formula>& formula, double otherwise) {
    if (!formula) return otherwise;
    const double amount = formula->Evaluate(values);
    usable &= IsAmount(amount);
    return amount;
  };
  action.offer = values.offer = evaluate(offer, arm.level);
  if (action.max.size() != outcomes.size()) action.max.resize(outcomes.size());
  if (action.on_event.size() != outcomes.size()) action.on_event.resize(outcomes.size());
  for (size_t i = 0; i < outcomes.size(); ++i) {
    action.max[i] = evaluate(outcomes[i].max, kUnknown);
    action.on_event[i] = evaluate(outcomes[i].on_event, kUnknown);
  }
  return usable;
}

Action Problem::EvaluateWithoutRequest(size_t arm, bool with_attributes) const {
  Action action;
  action.arm = arm;
  action.attributes = arms[arm].attributes;
  if (!with_attributes) std::ranges::fill(action.attributes, kUnknown);
  Evaluate(std::vector(numeric_names.size(), kUnknown), action);
  return action;
}

absl::Status Problem::CheckEvaluated(std::span<const double> features, const Action& action) const {
  if (arms[action.arm].skip) return absl::OkStatus();
  const Formula::Values values{arms[action.arm].level, action.offer, action.attributes, features};
  const std::string& arm = arm_names[action.arm];
  if (offer && !IsAmount(action.offer)) return Explain(*offer, values, arm);
  for (size_t i = 0; i < outcomes.size(); ++i) {
    const Outcome& outcome = outcomes[i];
    if (outcome.max && !IsAmount(action.max[i])) return Explain(*outcome.max, values, arm);
    if (outcome.on_event && !IsAmount(action.on_event[i])) {
      return Explain(*outcome.on_event, values, arm);
    }
  }
  return absl::OkStatus();
}

}  // namespace bursar
