#include "server/bandit/parts.h"

#include <algorithm>

#include "common/status.h"
#include "server/bandit/adaptive_pacer.h"
#include "server/bandit/exp3.h"
#include "server/bandit/hedge.h"
#include "server/bandit/paper_pacer.h"
#include "server/bandit/square_cb.h"
#include "server/oracle/aggregating_oracle.h"
#include "server/oracle/regression_oracle.h"

namespace bursar {
namespace {

// Sharing pulls the weights towards even ones, and so each shadow price towards η over their
// number. This makes that pull the same as towards a price of about its natural unit.
constexpr double kAdaptiveShare = 1 / AdaptivePacer::kEta;

std::unique_ptr<Dual> MakeDual(const Problem& problem) {
  const LearnerSettings& settings = problem.learner;
  double share = 0;
  if (settings.dual == LearnerSettings::Dual::kFixedShare) {
    share =
        std::max(1U, settings.expected_switches) / static_cast<double>(problem.horizon.decisions);
  }
  return std::make_unique<Hedge>(problem.constraints.size() + 1,
                                 settings.paper ? share : kAdaptiveShare * share);
}

std::unique_ptr<Primal> MakePrimal(const Problem& problem, double effective_arms,
                                   std::optional<double> gamma) {
  const LearnerSettings& settings = problem.learner;
  if (!settings.ignores_context()) {
    const bool with_remainder = settings.primal == LearnerSettings::Primal::kSquareCbRemainder;
    return std::make_unique<SquareCb>(SquareCb::Options{effective_arms, with_remainder, gamma});
  }
  const auto arms = static_cast<double>(problem.arms.size());
  const auto rounds = static_cast<double>(problem.horizon.decisions);
  return std::make_unique<Exp3>(problem.arms.size(),
                                settings.primal == LearnerSettings::Primal::kExp3P
                                    ? Exp3::HighProbability(arms, rounds)
                                    : Exp3::Switching(arms, rounds, settings.expected_switches));
}

}  // namespace

absl::StatusOr<LearnerParts> MakeLearnerParts(const Problem& problem) {
  LearnerParts parts;
  BURSAR_ASSIGN_OR_RETURN(parts.oracle, MakeRegressionOracle(problem));
  if (!problem.learner.experts.empty())
    parts.oracle = MakeAggregatingOracle(problem, std::move(parts.oracle));
  const double effective_arms = parts.oracle->EffectiveArms();

  if (const std::optional<LearnerSettings::Paper>& paper = problem.learner.paper) {
    BURSAR_ASSIGN_OR_RETURN(const PaperConstants constants, ComputePaperConstants(problem, *paper));
    parts.primal = MakePrimal(problem, effective_arms, constants.gamma);
    parts.pacer = MakePaperPacer(problem, paper->ranges[kReward], constants, MakeDual(problem));
  } else {
    const double unknowns = effective_arms * static_cast<double>(1 + problem.numeric_names.size());
    parts.primal = MakePrimal(problem, effective_arms, std::nullopt);
    parts.pacer = std::make_unique<AdaptivePacer>(problem, MakeDual(problem), unknowns);
  }
  return parts;
}

}  // namespace bursar
