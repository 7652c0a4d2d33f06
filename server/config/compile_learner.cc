#include <algorithm>

#include "common/status.h"
#include "server/base/text.h"
#include "server/config/compile_steps.h"
#include "server/config/config_error.h"
#include "server/config/limits.h"

namespace bursar {
namespace {

using Paper = LearnerSettings::Paper;

constexpr absl::Duration kDefaultMemory = absl::Hours(14 * 24);

// The config's enums have the same order, after a first value that stands for the default.
template <typename Enum>
Enum Chosen(int value) {
  return static_cast<Enum>(std::max(0, value - 1));
}

bool IsShare(double number) { return number > 0 && number < 1; }
bool IsPositive(double number) { return number > 0 && IsAmount(number); }

absl::StatusOr<LearnerSettings::Experts> CompileExperts(const KeyPath& path,
                                                        const v1::Experts& given,
                                                        const Problem& problem) {
  LearnerSettings::Experts experts{0, {}, given.lowest(), given.highest()};
  BURSAR_ASSIGN_OR_RETURN(experts.outcome, FindName(path.Key("outcome"), "resource",
                                                    given.outcome(), problem.outcome_names));
  if (std::ranges::count(problem.learner.experts, experts.outcome,
                         &LearnerSettings::Experts::outcome) > 0) {
    return path.Key("outcome").Error(Quote(given.outcome()), " has experts already");
  }
  if (given.attributes().empty()) return path.Error("needs `attributes`, one for each model");
  for (const std::string& name : given.attributes()) {
    BURSAR_ASSIGN_OR_RETURN(
        experts.attributes.emplace_back(),
        FindName(path.Key("attributes"), "attribute", name, problem.attribute_names));
  }
  if (!IsAmount(given.lowest()) || !IsPositive(given.highest() - given.lowest())) {
    return path.Error("needs the amount's range, with `highest` above `lowest`");
  }
  return experts;
}

absl::Status CheckFitsThePaper(const KeyPath& path, const Paper& paper, const Problem& problem) {
  if (problem.uses_clock()) {
    return path.Error("the paper needs a horizon in `decisions`, and has no periods");
  }
  if (paper.ranges[kReward] == 0) return path.Key("ranges").Error("needs an entry for reward");
  for (const Constraint& constraint : problem.constraints) {
    if (constraint.budget() <= 0) {
      return path.Error("the paper needs budgets above 0, and so has no ratios; drop ",
                        Quote(constraint.name));
    }
    if (paper.ranges[constraint.outcome] == 0) {
      return path.Key("ranges").Error("needs an entry for ",
                                      problem.DescribeOutcome(constraint.outcome));
    }
  }
  const bool can_stop =
      problem.skip_arm && std::ranges::all_of(problem.constraints, &Constraint::is_hard);
  if (paper.theorem == Paper::Theorem::kHardStop && !can_stop) {
    return path.Key("theorem").Error(
        "a hard stop needs a skip arm, and no constraints but hard caps");
  }
  return absl::OkStatus();
}

absl::StatusOr<Paper> CompilePaper(const KeyPath& path, const v1::PaperProfile& given,
                                   const Problem& problem) {
  Paper paper{
      Chosen<Paper::Theorem>(given.theorem()),   given.zeta(), given.delta(), given.error_bound(),
      std::vector(problem.outcomes.size(), 0.0), std::nullopt};
  const bool rescaled = paper.theorem == Paper::Theorem::kZeroViolation;
  if ((rescaled || paper.theorem == Paper::Theorem::kKnownSlack) && !IsShare(paper.zeta)) {
    return path.Key("zeta").Error("required, between 0 and 1");
  }
  if (!IsShare(paper.delta)) return path.Key("delta").Error("required, between 0 and 1");
  if (!IsPositive(paper.error_bound)) return path.Key("error_bound").Error("required, above 0");
  if (given.has_epsilon()) {
    if (!rescaled || !IsShare(given.epsilon()) || given.epsilon() > 0.5) {
      return path.Key("epsilon").Error("is for `theorem: zero_violation`, above 0 and at most 0.5");
    }
    paper.epsilon = given.epsilon();
  }
  for (const auto& [name, range] : given.ranges()) {
    const KeyPath key = path.Key("ranges").Key(name);
    BURSAR_ASSIGN_OR_RETURN(const size_t outcome,
                            FindName(key, "resource", name, problem.outcome_names));
    if (!IsPositive(range)) return key.Error("must be above 0");
    paper.ranges[outcome] = range;
  }
  BURSAR_RETURN_IF_ERROR(CheckFitsThePaper(path, paper, problem));
  return paper;
}

absl::Status CompileForgetting(const KeyPath& path, const v1::LearnerSettings& given,
                               Problem& problem) {
  LearnerSettings& settings = problem.learner;
  const Horizon& horizon = problem.horizon;
  settings.expected_switches = given.expected_switches();
  if (!horizon.timed()) {
    if (given.has_memory()) {
      return path.Key("memory").Error("needs a horizon by the clock; use `expected_switches`");
    }
    if (settings.expected_switches <= horizon.decisions / 100) return absl::OkStatus();
    return path.Key("expected_switches").Error("must be at most one for every 100 decisions");
  }
  if (horizon.endless() && settings.expected_switches > 0) {
    return path.Key("expected_switches").Error("needs a horizon with an end; use `memory`");
  }
  settings.memory = kDefaultMemory;
  if (given.has_memory()) {
    BURSAR_ASSIGN_OR_RETURN(settings.memory, CheckedDuration(path.Key("memory"), given.memory()));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CompileLearner(const v1::LearnerSettings& given, Problem& problem) {
  const KeyPath path("learner");
  LearnerSettings& settings = problem.learner;
  BURSAR_RETURN_IF_ERROR(CompileForgetting(path, given, problem));
  settings.primal = Chosen<LearnerSettings::Primal>(given.primal());
  settings.dual = Chosen<LearnerSettings::Dual>(given.dual());
  if (problem.horizon.timed()) {
    if (settings.ignores_context() || settings.dual == LearnerSettings::Dual::kFixedShare) {
      return path.Error("EXP3 and `fixed_share` take their rates from a horizon in `decisions`");
    }
  } else if (given.dual() == v1::LearnerSettings::DUAL_UNSPECIFIED &&
             settings.expected_switches > 0) {
    settings.dual = LearnerSettings::Dual::kFixedShare;
  }
  settings.oracle = static_cast<LearnerSettings::Oracle>(given.oracle());
  if (settings.ignores_context() &&
      problem.numeric_names.size() + problem.categoricals.size() > 0) {
    return path.Key("primal").Error(
        "EXP3 ignores the context, so it is for an instance with no features");
  }
  for (const v1::Experts& experts : given.experts()) {
    BURSAR_ASSIGN_OR_RETURN(
        LearnerSettings::Experts compiled,
        CompileExperts(path.Key("experts").Item(settings.experts.size()), experts, problem));
    settings.experts.push_back(std::move(compiled));
  }
  if (!problem.keyed.empty() && (given.has_paper() || settings.ignores_context()))
    return path.Error("EXP3 and the paper's profile do not work with `for_each`");
  if (given.has_paper()) {
    BURSAR_ASSIGN_OR_RETURN(settings.paper,
                            CompilePaper(path.Key("paper"), given.paper(), problem));
  }
  return absl::OkStatus();
}

}  // namespace bursar
