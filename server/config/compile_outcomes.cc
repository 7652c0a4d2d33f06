#include <absl/strings/match.h>

#include <algorithm>

#include "server/base/status.h"
#include "server/base/text.h"
#include "server/config/compile_steps.h"
#include "server/config/config_error.h"
#include "server/config/limits.h"

namespace bursar {
namespace {

// Parses formulas, and checks that each can be worked out for every arm.
class FormulaCompiler {
 public:
  FormulaCompiler(const v1::InstanceConfig& config, const Problem& problem) : problem_(problem) {
    for (const v1::Attribute& attribute : config.attributes()) per_request_.Add(attribute.name());
  }

  // An empty text is no formula.
  absl::StatusOr<std::optional<Formula>> Compile(const KeyPath& path, const std::string& text,
                                                 bool has_offer = true) const {
    if (text.empty()) return std::nullopt;
    absl::StatusOr<Formula> formula =
        Formula::Parse(text, {problem_.attribute_names, problem_.numeric_names, has_offer});
    if (!formula.ok()) return path.Error(formula.status().message());
    for (size_t arm = 0; arm < problem_.arms.size(); ++arm) {
      if (!problem_.arms[arm].skip) BURSAR_RETURN_IF_ERROR(CheckArm(path, *formula, arm));
    }
    return *std::move(formula);
  }

 private:
  absl::Status CheckArm(const KeyPath& path, const Formula& formula, size_t index) const {
    const Arm& arm = problem_.arms[index];
    const std::vector<double> features(problem_.numeric_names.size(), kUnknown);
    Formula::Values values{arm.level, arm.level, arm.attributes, features};
    if (problem_.offer) values.offer = problem_.offer->Evaluate(values);

    bool all_known = true;
    for (const Formula::Variable& variable : formula.variables()) {
      if (IsKnown(values.Of(variable.source, variable.index))) continue;
      all_known = false;
      if (MayComeWithRequest(variable)) continue;
      const bool attribute = variable.source == Formula::Source::kAttribute;
      return path.Error("uses ", Quote(variable.name), ", but arm ",
                        Quote(problem_.arm_names[index]), " has ",
                        attribute ? "none; give it one, or list the name under `attributes` if "
                                    "requests bring it"
                                  : "no level; give it one");
    }
    if (all_known && !IsAmount(formula.Evaluate(values))) {
      return path.Error("gives ", FormatNumber(formula.Evaluate(values)), " for arm ",
                        Quote(problem_.arm_names[index]), "; it ", kAmountRule);
    }
    return absl::OkStatus();
  }

  bool MayComeWithRequest(const Formula::Variable& variable) const {
    return variable.source == Formula::Source::kFeature ||
           (variable.source == Formula::Source::kOffer && problem_.offer) ||
           per_request_.Find(variable.name);
  }

  const Problem& problem_;
  NameIndex per_request_;
};

absl::StatusOr<Outcome> CompileOutcome(const KeyPath& path, const std::string& max,
                                       const std::string& on_event,
                                       const FormulaCompiler& formulas) {
  Outcome outcome;
  BURSAR_ASSIGN_OR_RETURN(outcome.max, formulas.Compile(path.Key("max"), max));
  if (on_event == "learned") {
    outcome.kind = Outcome::Kind::kLearnedOnEvent;
  } else if (!on_event.empty()) {
    outcome.kind = Outcome::Kind::kFormulaOnEvent;
    const auto formula = formulas.Compile(path.Key("on_event"), on_event);
    if (!formula.ok() && absl::StartsWithIgnoreCase(on_event, "learn")) {
      return path.Key("on_event").Error("expected a formula, or `learned`");
    }
    BURSAR_ASSIGN_OR_RETURN(outcome.on_event, formula);
  }
  return outcome;
}

absl::StatusOr<size_t> FindOutcome(const KeyPath& path, const std::string& name,
                                   const Problem& problem) {
  if (name.empty()) return path.Error("required: the name of a resource, or `reward`");
  absl::StatusOr<size_t> index = problem.outcome_names.Require("resource", name);
  if (!index.ok()) return path.Error(index.status().message());
  return index;
}

absl::Status CheckHardCap(const KeyPath& path, const Constraint& cap, const Problem& problem) {
  if (cap.bound < 0) {
    return path.Key("at_most").Error("a hard cap cannot be negative; add `hard: false`");
  }
  if (!problem.outcomes[cap.outcome].max) {
    return path.Error("a hard cap must know the most that one decision can use; give ",
                      problem.DescribeOutcome(cap.outcome),
                      " a `max`, or add `hard: false` to the cap");
  }
  for (size_t arm = 0; arm < problem.arms.size(); ++arm) {
    const Action action = problem.EvaluateWithoutRequest(arm);
    if (action.on_event[cap.outcome] > action.max[cap.outcome]) {
      return path.Error("for arm ", Quote(problem.arm_names[arm]), ", the `on_event` of ",
                        problem.DescribeOutcome(cap.outcome),
                        " is above its `max`, which would break this cap; raise the `max`");
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<Constraint> CompileConstraint(const KeyPath& path, const v1::Constraint& given,
                                             const Problem& problem) {
  Constraint constraint;
  BURSAR_ASSIGN_OR_RETURN(constraint.outcome,
                          FindOutcome(path.Key("resource"), given.resource(), problem));
  if (!given.per().empty()) {
    BURSAR_ASSIGN_OR_RETURN(constraint.per, FindOutcome(path.Key("per"), given.per(), problem));
    if (constraint.per == constraint.outcome) {
      return path.Key("per").Error("must differ from `resource`");
    }
  }
  if (given.bound_case() == v1::Constraint::BOUND_NOT_SET) {
    return path.Error("needs `at_most` or `at_least`");
  }
  const bool upper = given.has_at_most();
  constraint.sign = upper ? 1 : -1;
  constraint.bound = upper ? given.at_most() : given.at_least();
  BURSAR_RETURN_IF_ERROR(CheckAmount(path.Key(upper ? "at_most" : "at_least"), constraint.bound));

  const bool is_cap = upper && !constraint.per;
  if (given.hard() && !is_cap) {
    return path.Key("hard").Error("only a cap can be hard; floors and ratios bind at the end");
  }
  constraint.hard = given.has_hard() ? given.hard() : is_cap;
  if (constraint.hard) BURSAR_RETURN_IF_ERROR(CheckHardCap(path, constraint, problem));

  constraint.name = given.name();
  if (constraint.name.empty()) {
    constraint.name = absl::StrCat(given.resource(), constraint.per ? " per " : "", given.per(),
                                   upper ? " cap" : " floor");
  } else {
    BURSAR_RETURN_IF_ERROR(CheckName(path.Key("name"), constraint.name));
  }
  return constraint;
}

bool IsCost(size_t outcome, const Problem& problem) {
  Amounts unit(problem.outcomes.size(), 0.0);
  unit[outcome] = 1;
  bool wanted = outcome == kReward;
  for (const Constraint& constraint : problem.constraints) {
    const double strain = constraint.sign * constraint.Consumption(unit);
    if (strain > 0) return true;
    wanted = wanted || strain < 0;
  }
  return !wanted;
}

absl::Status CompileConstraints(const v1::InstanceConfig& config, Problem& problem) {
  const KeyPath list("constraints");
  BURSAR_RETURN_IF_ERROR(CheckCount(list, config.constraints().size(), kMaxConstraints));
  NameIndex names;
  for (const v1::Constraint& given : config.constraints()) {
    const KeyPath path = list.Item(names.size());
    BURSAR_ASSIGN_OR_RETURN(Constraint constraint, CompileConstraint(path, given, problem));
    if (!names.Add(constraint.name)) {
      return path.Error("another constraint is also called ", Quote(constraint.name),
                        "; give one a different `name`");
    }
    Outcome& outcome = problem.outcomes[constraint.outcome];
    if (constraint.sign > 0 && !constraint.per) outcome.capped = true;
    if (constraint.hard) outcome.hard_cap = std::min(outcome.hard_cap, constraint.bound);
    problem.constraints.push_back(std::move(constraint));
  }
  for (size_t i = 0; i < problem.outcomes.size(); ++i)
    problem.outcomes[i].is_cost = IsCost(i, problem);
  return absl::OkStatus();
}

}  // namespace

absl::Status CompileOutcomes(const v1::InstanceConfig& config, Problem& problem) {
  const FormulaCompiler formulas(config, problem);
  BURSAR_ASSIGN_OR_RETURN(problem.offer,
                          formulas.Compile(KeyPath("offer"), config.offer(), /*has_offer=*/false));

  problem.outcome_names.Add("reward");
  BURSAR_ASSIGN_OR_RETURN(problem.outcomes.emplace_back(),
                          CompileOutcome(KeyPath("reward"), config.reward().max(),
                                         config.reward().on_event(), formulas));

  const KeyPath list("resources");
  BURSAR_RETURN_IF_ERROR(CheckCount(list, config.resources().size(), kMaxResources));
  for (const v1::Resource& resource : config.resources()) {
    const KeyPath path = list.Item(problem.outcomes.size() - 1);
    if (resource.name() == "reward") {
      return path.Key("name").Error("`reward` is built in; describe it with the top-level key");
    }
    BURSAR_RETURN_IF_ERROR(AddName(path.Key("name"), resource.name(), problem.outcome_names));
    BURSAR_ASSIGN_OR_RETURN(problem.outcomes.emplace_back(),
                            CompileOutcome(path, resource.max(), resource.on_event(), formulas));
  }
  return CompileConstraints(config, problem);
}

}  // namespace bursar
