#include "client/simulation/comparison.h"

#include <algorithm>
#include <cmath>

#include "client/simulation/baselines.h"
#include "common/status.h"
#include "server/config/compile.h"

namespace bursar {
namespace {

constexpr uint64_t kTraceSteps = 100;

bool KeepsConstraints(const Problem& problem, const v1::GetStatusResponse& status) {
  Amounts totals = {status.reward()};
  for (const v1::ResourceStatus& resource : status.resources()) totals.push_back(resource.used());
  return std::ranges::all_of(problem.constraints,
                             [&](const Constraint& limit) { return limit.IsMetBy(totals); });
}

}  // namespace

absl::StatusOr<Recording> Record(Endpoint& endpoint, const PlayOptions& options, Trial trial) {
  BURSAR_ASSIGN_OR_RETURN(const v1::InstanceConfig config, endpoint.GetConfig());
  BURSAR_ASSIGN_OR_RETURN(const Problem problem, Compile(config));
  Recording run{"Bursar", "", {}, false, Amounts(problem.outcomes.size(), 0.0)};
  PlayOptions watched = options;
  watched.observe = [&](const v1::Outcome& outcome) {
    run.ranges[kReward] = std::max(run.ranges[kReward], std::abs(outcome.reward()));
    for (const auto& [name, amount] : outcome.consumption()) {
      double& range = run.ranges[problem.outcome_names.Find(name).value_or(kReward)];
      range = std::max(range, std::abs(amount));
    }
  };
  watched.progress = [&](uint64_t played, uint64_t rounds) {
    if (options.progress) options.progress(played, rounds);
    if (played == rounds || played * kTraceSteps < (run.trace.size() + 1) * rounds) return;
    // A point that cannot be had is only missing from a chart.
    if (absl::StatusOr<v1::GetStatusResponse> status = endpoint.GetStatus(); status.ok())
      run.trace.push_back(*std::move(status));
  };
  BURSAR_RETURN_IF_ERROR(trial(endpoint, watched));
  BURSAR_ASSIGN_OR_RETURN(run.trace.emplace_back(), endpoint.GetStatus());
  run.kept_constraints = KeepsConstraints(problem, run.trace.back());
  return run;
}

absl::StatusOr<std::vector<Recording>> RunBaselines(const v1::InstanceConfig& config,
                                                    const Recording& own,
                                                    const PlayOptions& options, Entropy& entropy,
                                                    Trial trial) {
  BURSAR_ASSIGN_OR_RETURN(const Problem problem, Compile(config));
  std::vector<Recording> best;
  for (const Baseline& baseline : BaselinesFor(config, problem, own.ranges)) {
    std::vector<Recording> runs;
    for (const Baseline::Variant& variant : baseline.variants) {
      BURSAR_ASSIGN_OR_RETURN(const std::unique_ptr<Endpoint> endpoint, variant.make(entropy));
      BURSAR_ASSIGN_OR_RETURN(runs.emplace_back(), Record(*endpoint, options, trial));
      runs.back().name = baseline.name;
      runs.back().settings = variant.settings;
    }
    best.push_back(std::move(*std::ranges::max_element(runs, {}, [](const Recording& run) {
      return std::pair(run.kept_constraints, run.reward());
    })));
  }
  return best;
}

}  // namespace bursar
