#include "client/simulation/baselines.h"

#include <absl/strings/str_cat.h>

#include <algorithm>
#include <functional>

#include "client/simulation/local_endpoint.h"
#include "client/simulation/multiplier_rules.h"

namespace bursar {
namespace {

using Method = MultiplierRule::Method;

void AddRule(const v1::InstanceConfig& config, MultiplierRule rule, const std::string& settings,
             Baseline& baseline) {
  // Neither rule has a margin of its own, so with a floor each is also tried with one.
  for (const double margin : {0.0, 0.02, 0.08}) {
    if (margin > 0 && config.constraints().size() == 1) break;
    rule.return_margin = margin;
    baseline.variants.push_back(
        {margin > 0 ? absl::StrCat(settings, ", margin ", margin) : settings,
         std::bind_front(MakeMultiplierEndpoint, config, rule)});
  }
}

Baseline MirrorDescent(const v1::InstanceConfig& config) {
  Baseline baseline{"mirror descent", {}};
  for (const double step : {0.01, 0.03, 0.1, 0.3, 1.0})
    AddRule(config, {Method::kMirrorDescent, step}, absl::StrCat("step ", step), baseline);
  return baseline;
}

Baseline Pid(const v1::InstanceConfig& config) {
  Baseline baseline{"PID", {}};
  for (const double gain : {0.02, 0.1, 0.5, 2.5}) {
    for (const double share : {0.02, 0.2}) {
      AddRule(config, {Method::kPid, gain, share}, absl::StrCat("P ", gain, ", I ", gain * share),
              baseline);
    }
  }
  return baseline;
}

Baseline Unpaced(v1::InstanceConfig config) {
  config.mutable_learner()->set_dual(v1::LearnerSettings::DUAL_NONE);
  return {"SquareCB, stop at the cap", {{"", std::bind_front(MakeLocalEndpoint, config)}}};
}

Baseline Paper(v1::InstanceConfig config, const Problem& problem, const Amounts& ranges) {
  Baseline baseline{"the paper's constants", {}};
  v1::PaperProfile& paper = *config.mutable_learner()->mutable_paper();
  const bool can_stop =
      problem.skip_arm && std::ranges::all_of(problem.constraints, &Constraint::is_hard);
  paper.set_zeta(0.5);
  paper.set_delta(0.05);
  for (size_t i = 0; i < ranges.size(); ++i)
    (*paper.mutable_ranges())[problem.outcome_names[i]] = ranges[i] > 0 ? ranges[i] : 1;
  for (const double error_bound : {0.03, 1.0, 30.0, 1000.0}) {
    paper.set_error_bound(error_bound);
    if (can_stop) {
      paper.set_theorem(v1::PaperProfile::THEOREM_HARD_STOP);
      paper.clear_epsilon();
      baseline.variants.push_back({absl::StrCat("U ", error_bound, ", hard stop"),
                                   std::bind_front(MakeLocalEndpoint, config)});
    }
    paper.set_theorem(v1::PaperProfile::THEOREM_ZERO_VIOLATION);
    for (const double epsilon : {0.01, 0.05}) {
      paper.set_epsilon(epsilon);
      baseline.variants.push_back({absl::StrCat("U ", error_bound, ", epsilon ", epsilon),
                                   std::bind_front(MakeLocalEndpoint, config)});
    }
  }
  return baseline;
}

}  // namespace

std::vector<Baseline> BaselinesFor(v1::InstanceConfig config, const Problem& problem,
                                   const Amounts& ranges) {
  v1::LearnerSettings plain;
  plain.set_seed(config.learner().seed());
  plain.set_expected_switches(config.learner().expected_switches());
  *config.mutable_learner() = plain;
  std::vector<Baseline> baselines;
  if (SuitsAMultiplier(problem)) baselines = {MirrorDescent(config), Pid(config)};
  baselines.push_back(Unpaced(config));
  if (std::ranges::all_of(problem.constraints,
                          [](const Constraint& limit) { return limit.budget() > 0; })) {
    baselines.push_back(Paper(config, problem, ranges));
  }
  return baselines;
}

}  // namespace bursar
