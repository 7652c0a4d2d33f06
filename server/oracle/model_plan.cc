#include "server/oracle/model_plan.h"

#include <algorithm>

#include "bursar/storage/v1/learner.pb.h"
#include "common/status.h"
#include "server/oracle/gradient_regression.h"
#include "server/oracle/ridge_regression.h"

namespace bursar {
namespace {

constexpr size_t kMaxModelMebibytes = 256;
// Larger models make every checkpoint and restart slow.
constexpr size_t kComfortableMebibytes = 64;

using StoredGroups = google::protobuf::RepeatedPtrField<storage::v1::OracleState::Group>;

// Adds a group of each kind for the outcomes that are `wanted` and in none yet.
OutcomeGroups Completed(OutcomeGroups groups, const Problem& problem, const auto& wanted) {
  std::vector<bool> placed(problem.outcomes.size());
  for (const std::vector<size_t>& group : groups) {
    for (const size_t outcome : group) placed[outcome] = true;
  }
  for (const Outcome::Kind kind : {Outcome::Kind::kDirect, Outcome::Kind::kLearnedOnEvent}) {
    std::vector<size_t> group;
    for (size_t i = 0; i < placed.size(); ++i) {
      if (!placed[i] && problem.outcomes[i].kind == kind && wanted(i)) group.push_back(i);
    }
    if (!group.empty()) groups.push_back(std::move(group));
  }
  return groups;
}

ModelPlan LeastPlan(const Problem& problem, bool gradient, OutcomeGroups groups) {
  return {gradient,
          std::ranges::any_of(problem.outcomes, &Outcome::HangsOnEvent),
          Completed(std::move(groups), problem, [](size_t /*outcome*/) { return true; }),
          {}};
}

size_t Mebibytes(const Regression::Layout& layout, const ModelPlan& plan) {
  const auto bytes = [&](size_t targets) {
    return plan.gradient ? GradientRegressionBytes(targets) : RidgeRegressionBytes(layout, targets);
  };
  size_t total = plan.event ? bytes(1) : 0;
  for (const OutcomeGroups* groups : {&plan.groups, &plan.plain_groups}) {
    for (const std::vector<size_t>& outcomes : *groups) total += bytes(outcomes.size());
  }
  return total >> 20U;
}

// Adds the plain groups if there is room for them.
absl::StatusOr<ModelPlan> Finished(const Regression::Layout& layout, const ModelPlan& plan) {
  const Problem& problem = layout.problem;
  if (const size_t mebibytes = Mebibytes(layout, plan); mebibytes > kMaxModelMebibytes) {
    return Invalid("the models would take ", mebibytes, " MiB, above the limit of ",
                   kMaxModelMebibytes,
                   "; use fewer features, buckets, resources, or arms that have no level");
  }
  ModelPlan full = plan;
  full.plain_groups = Completed(plan.plain_groups, problem,
                                [&](size_t i) { return problem.outcomes[i].IsLearnedAsShare(); });
  return Mebibytes(layout, full) <= kMaxModelMebibytes ? full : plan;
}

absl::StatusOr<OutcomeGroups> Renumbered(const StoredGroups& stored, const Renumbering& change) {
  OutcomeGroups groups;
  for (const storage::v1::OracleState::Group& one : stored) {
    const auto is_outcome = [&](uint32_t outcome) { return outcome < change.outcomes.size(); };
    if (one.outcomes().empty() || !std::ranges::all_of(one.outcomes(), is_outcome)) {
      return absl::DataLossError("a stored model is for no known outcome");
    }
    std::vector<size_t>& group = groups.emplace_back();
    for (const uint32_t outcome : one.outcomes()) group.push_back(change.outcomes[outcome]);
  }
  return groups;
}

}  // namespace

absl::StatusOr<ModelPlan> PlanModels(const Regression::Layout& layout) {
  const Problem& problem = layout.problem;
  const ModelPlan ridge = LeastPlan(problem, /*gradient=*/false, {});
  const ModelPlan gradient = LeastPlan(problem, /*gradient=*/true, {});
  const size_t ridge_size = Mebibytes(layout, ridge);
  const LearnerSettings::Oracle wanted = problem.learner.oracle;
  if (wanted == LearnerSettings::Oracle::kGradient ||
      (wanted == LearnerSettings::Oracle::kAutomatic && ridge_size > kComfortableMebibytes &&
       Mebibytes(layout, gradient) < ridge_size)) {
    return Finished(layout, gradient);
  }
  // A model that arms share is smoothed as much as its clearest target allows. So a rare reward
  // does not share one with a steady cost.
  ModelPlan apart = ridge;
  if (!layout.levels.knots().empty() || layout.encoder.arms_described()) {
    apart =
        LeastPlan(problem, false, Completed({}, problem, [](size_t i) { return i == kReward; }));
  }
  return Finished(layout, Mebibytes(layout, apart) <= kComfortableMebibytes ? apart : ridge);
}

absl::StatusOr<ModelPlan> PlanStoredModels(const Regression::Layout& layout,
                                           const storage::v1::OracleState& state,
                                           const Renumbering& change) {
  BURSAR_ASSIGN_OR_RETURN(OutcomeGroups groups, Renumbered(state.groups(), change));
  ModelPlan plan = LeastPlan(layout.problem, state.gradient(), std::move(groups));
  BURSAR_ASSIGN_OR_RETURN(plan.plain_groups, Renumbered(state.plain_groups(), change));
  return Finished(layout, plan);
}

}  // namespace bursar
