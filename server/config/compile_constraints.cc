#include <absl/strings/str_join.h>

#include <algorithm>
#include <array>

#include "common/status.h"
#include "server/base/text.h"
#include "server/config/compile.h"
#include "server/config/compile_steps.h"
#include "server/config/config_error.h"
#include "server/config/limits.h"

namespace bursar {
namespace {

constexpr double kMaxRisk = 0.5;

absl::StatusOr<size_t> FindOutcome(const KeyPath& path, const std::string& name,
                                   const Problem& problem) {
  if (name.empty()) return path.Error("required: the name of a resource, or `reward`");
  const bool is_period = name == "hour" || name == "day" || name == "week" || name == "month";
  if (is_period && !problem.outcome_names.Find(name)) {
    return path.Error("expected a resource; for a bound on each ", name, " write `every: ", name,
                      "`");
  }
  return FindName(path, "resource", name, problem.outcome_names);
}

absl::Status CompileHardCap(const KeyPath& path, Constraint& cap, Problem& problem) {
  if (cap.bound < 0) {
    return path.Key("at_most").Error("a hard cap cannot be negative; add `hard: false`");
  }
  Outcome& capped = problem.outcomes[cap.outcome];
  if (!capped.max) {
    return path.Error("a hard cap must know the most that one decision can use; give ",
                      problem.DescribeOutcome(cap.outcome),
                      " a `max`, or add `hard: false` to the cap");
  }
  capped.hard_capped = true;
  cap.stops_every_arm = true;
  for (size_t arm = 0; arm < problem.arms.size(); ++arm) {
    const Action action = problem.EvaluateWithoutRequest(arm);
    const bool playable = !problem.arms[arm].skip && !problem.arms[arm].retired;
    if (playable && action.max[cap.outcome] <= 0) cap.stops_every_arm = false;
    if (!problem.arms[arm].retired)
      capped.largest_fixed_hold = std::fmax(capped.largest_fixed_hold, action.max[cap.outcome]);
    if (action.on_event[cap.outcome] > action.max[cap.outcome]) {
      return path.Error("for arm ", Quote(problem.arm_names[arm]), ", the `on_event` of ",
                        problem.DescribeOutcome(cap.outcome),
                        " is above its `max`, which would break this cap; raise the `max`");
    }
  }
  return absl::OkStatus();
}

Constraint::Kind KindGiven(const v1::Constraint& given) {
  using enum Constraint::Kind;
  if (!given.per().empty()) return given.has_at_most() ? kRatioCap : kRatioFloor;
  if (!given.has_at_most()) return kFloor;
  return given.hard() || !given.has_hard() ? kHardCap : kSoftCap;
}

absl::Status CompileRisk(const KeyPath& path, double risk, Constraint& cap) {
  if (!cap.is_hard()) return path.Error("only a hard cap has holds to overbook");
  if (!IsKnown(risk) || risk < 0 || risk > kMaxRisk)
    return path.Error("must be a chance from 0 to ", kMaxRisk, ", such as 0.001");
  cap.risk = risk;
  return absl::OkStatus();
}

absl::StatusOr<Constraint> CompileConstraint(const KeyPath& path, const v1::Constraint& given,
                                             Problem& problem) {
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
  constraint.bound = upper ? given.at_most() : given.at_least();
  BURSAR_RETURN_IF_ERROR(CheckAmount(path.Key(upper ? "at_most" : "at_least"), constraint.bound));

  constraint.kind = KindGiven(given);
  if (given.hard() && !constraint.is_hard()) {
    return path.Key("hard").Error("only a cap can be hard; floors and ratios bind at the end");
  }
  if (constraint.is_hard()) BURSAR_RETURN_IF_ERROR(CompileHardCap(path, constraint, problem));

  if (given.has_risk())
    BURSAR_RETURN_IF_ERROR(CompileRisk(path.Key("risk"), given.risk(), constraint));
  if (!given.name().empty()) BURSAR_RETURN_IF_ERROR(CheckName(path.Key("name"), given.name()));
  constraint.name = NameOf(given);
  return constraint;
}

void PlaceInTime(Period period, Constraint& constraint, Problem& problem) {
  constraint.span = std::ranges::find(problem.spans, period) - problem.spans.begin();
  if (constraint.span == problem.spans.size()) problem.spans.push_back(period);
  constraint.timed = problem.horizon.timed() || period != Period::kNone;
  constraint.paced = !problem.horizon.endless() || period != Period::kNone;
}

absl::Status CheckHasEnd(const KeyPath& path, const Constraint& constraint) {
  if (constraint.paced || constraint.is_hard()) return absl::OkStatus();
  return path.Error("it binds at the end, and the horizon has none; give the horizon an `end`, ",
                    "or this a period such as `every: week`");
}

absl::Status AddConstraint(const KeyPath& path, const v1::Constraint& given, Constraint constraint,
                           Problem& problem) {
  if (!given.for_each().empty()) {
    BURSAR_ASSIGN_OR_RETURN(KeyedConstraint keyed,
                            CompileForEach(path, given, std::move(constraint), problem));
    return CheckHasEnd(path, problem.keyed.emplace_back(std::move(keyed)));
  }
  if (!given.bounds().empty()) return path.Key("bounds").Error("needs `for_each`");
  for (const Constraint& other : problem.constraints) {
    if (constraint.is_hard() && other.is_hard() && other.outcome == constraint.outcome &&
        other.span == constraint.span && other.risk != constraint.risk) {
      return path.Error(Quote(other.name), " caps the same thing; give both the same `risk`");
    }
  }
  return CheckHasEnd(path, problem.constraints.emplace_back(std::move(constraint)));
}

bool IsCost(size_t outcome, const Problem& problem) {
  Amounts unit(problem.outcomes.size(), 0.0);
  unit[outcome] = 1;
  const auto strain = [&](const Constraint& limit) {
    return limit.sign() * limit.Consumption(unit);
  };
  if (problem.AnyConstraint([&](const Constraint& limit) { return strain(limit) > 0; }))
    return true;
  return outcome != kReward &&
         !problem.AnyConstraint([&](const Constraint& limit) { return strain(limit) < 0; });
}

}  // namespace

std::string NameOf(const v1::Constraint& constraint) {
  if (!constraint.name().empty()) return constraint.name();
  constexpr std::array kHowOften = {"", "hourly ", "daily ", "weekly ", "monthly "};
  return absl::StrCat(kHowOften[constraint.every()], constraint.resource(),
                      constraint.per().empty() ? "" : " per ", constraint.per(),
                      constraint.has_at_most() ? " cap" : " floor",
                      constraint.for_each().empty() ? "" : " for each ",
                      absl::StrJoin(constraint.for_each(), " and "));
}

absl::Status CompileConstraints(const v1::InstanceConfig& config, Problem& problem) {
  const KeyPath list("constraints");
  BURSAR_RETURN_IF_ERROR(CheckCount(list, config.constraints().size(), kMaxConstraints));
  problem.scopes = {ItemScope(problem)};
  NameIndex names;
  for (const v1::Constraint& given : config.constraints()) {
    const KeyPath path = list.Item(names.size());
    BURSAR_ASSIGN_OR_RETURN(Constraint constraint, CompileConstraint(path, given, problem));
    if (!names.Add(constraint.name)) {
      return path.Error("another constraint is also called ", Quote(constraint.name),
                        "; give one a different `name`");
    }
    PlaceInTime(static_cast<Period>(given.every()), constraint, problem);
    if (constraint.is_cap()) problem.outcomes[constraint.outcome].capped = true;
    BURSAR_RETURN_IF_ERROR(AddConstraint(path, given, std::move(constraint), problem));
  }
  for (size_t i = 0; i < problem.outcomes.size(); ++i)
    problem.outcomes[i].is_cost = IsCost(i, problem);
  const Horizon& horizon = problem.horizon;
  if (!problem.uses_clock() && (!horizon.shape.empty() || horizon.learned_shape != Period::kNone)) {
    return KeyPath("horizon").Error("a shape needs `start` or `end`, or a constraint with `every`");
  }
  return absl::OkStatus();
}

}  // namespace bursar
