#include <absl/strings/match.h>

#include "common/status.h"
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
  return absl::OkStatus();
}

}  // namespace bursar
