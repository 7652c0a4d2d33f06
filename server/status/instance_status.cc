#include "server/status/instance_status.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "server/base/dates.h"
#include "server/config/limits.h"
#include "server/ledger/past_periods.h"
#include "server/status/constraint_status.h"
#include "server/status/forecast.h"
#include "server/status/key_status.h"

namespace bursar {
namespace {

using v1::ConstraintStatus;

constexpr int kPlanPoints = 48;

// The mean of fewer rewards is off by a fifth or more.
constexpr double kFewestRewards = 30;
constexpr uint64_t kDecisionsBeforeStarving = 1000;

v1::LearningStatus LearningOf(const LessonCounts& lessons, uint64_t decisions) {
  v1::LearningStatus learning;
  learning.set_rewards(std::round(lessons.rewards));
  learning.set_starved(decisions >= kDecisionsBeforeStarving && lessons.rewards < kFewestRewards);
  learning.set_outliers(lessons.outliers);
  learning.set_fresh_starts(lessons.fresh_starts);
  return learning;
}

void AddPoint(double position, double value, v1::Curve& curve) {
  if (!IsKnown(value)) return;
  curve.add_positions(position);
  curve.add_values(value);
}

// The track's points, and then the reading's.
void SetCurve(const storage::v1::Track& track, const History::Reading& reading, v1::Curve& curve) {
  *curve.mutable_positions() = track.positions();
  *curve.mutable_values() = track.values();
  AddPoint(reading.position, reading.value, curve);
}

void AddPastPeriods(const Situation& situation, const Constraint& constraint,
                    ConstraintStatus& status) {
  const Ledger& ledger = situation.state.books.ledger();
  for (const Window& window : PastWindows(situation.state.problem, constraint.span, ledger)) {
    Amounts totals = BookedIn(window, ledger);
    const Amounts more = situation.budget.UsedElsewhere(constraint.span, QuarterOf(window.start));
    if (!more.empty()) {
      totals.resize(more.size(), 0.0);
      std::ranges::transform(totals, more, totals.begin(), std::plus());
    }
    if (totals.empty()) return;
    ConstraintStatus::PastPeriod& past = *status.add_past_periods();
    SetTime(window.start, *past.mutable_start());
    if (const double progress = constraint.ProgressAt(totals); IsKnown(progress))
      past.set_progress(progress);
  }
}

// The plan as it was, and as it will be up to the end.
void SetPlan(const RoundClock& round_clock, const Constraint& constraint,
             const storage::v1::Track& track, const History::Reading& reading, v1::Curve& plan) {
  *plan.mutable_positions() = track.positions();
  *plan.mutable_values() = track.planned();
  for (int step = 0; step <= kPlanPoints; ++step) {
    const double position =
        std::lerp(reading.position, reading.to, static_cast<double>(step) / kPlanPoints);
    const double share_left =
        constraint.timed
            ? round_clock.ShareLeft(constraint.span, absl::UnixEpoch() + absl::Seconds(position))
            : 1 - (position / reading.to);
    AddPoint(position, History::Planned(track, share_left), plan);
  }
}

void DescribeConstraint(const Situation& situation, int index, const Standing& standing,
                        const Assessment& assessment, bool with_history, ConstraintStatus& status) {
  const InstanceState& state = situation.state;
  const Constraint& constraint = state.problem.constraints[index];
  const History::Reading reading = situation.ReadingOf(constraint);
  DescribeRule(state.problem, constraint, status);
  if (IsKnown(reading.value)) status.set_progress(reading.value);
  if (!constraint.is_ratio()) {
    status.set_held(state.books.ledger().accounts(constraint.span).held(constraint.outcome) +
                    situation.budget.HeldElsewhere(constraint.span, constraint.outcome));
  }
  if (constraint.risk > 0) {
    status.set_counted(status.held() -
                       state.books.ledger().accounts(constraint.span).Relief(constraint.outcome));
  }
  status.set_shadow_price(assessment.price);
  status.set_stopped_share(state.policy.stops().StoppedShare(index));
  status.set_margin(assessment.margin);
  const double epsilon = assessment.margin / std::abs(constraint.budget());
  if (std::isfinite(epsilon)) status.set_epsilon(epsilon);
  const bool finished = situation.Phase() == v1::PHASE_ENDED && standing.open == 0;
  status.set_outlook(
      OutlookOf(constraint, situation.AllUsed(constraint.span), finished, assessment.at_risk));
  if (constraint.timed) SetWindow(state.round_clock.window(constraint.span), status);
  AddPastPeriods(situation, constraint, status);

  const storage::v1::Track& track = state.history.state().constraints(index);
  if (with_history) SetCurve(track, reading, *status.mutable_history());
  if (constraint.is_ratio() || !constraint.paced) return;
  status.set_planned(History::Planned(track, reading.share_left));
  if (IsKnown(assessment.to_come)) {
    const double forecast =
        standing.spans[constraint.span].projected[constraint.outcome] + assessment.to_come;
    status.set_forecast(constraint.is_hard()
                            ? std::min(forecast, std::max(constraint.bound, reading.value))
                            : forecast);
  }
  if (with_history) SetPlan(state.round_clock, constraint, track, reading, *status.mutable_plan());
}

void AddOutcomes(const InstanceState& state, v1::GetStatusResponse& status) {
  const Accounts& lifetime = state.books.ledger().accounts();
  status.set_reward(lifetime.used(kReward));
  for (size_t i = 0; i < state.problem.outcomes.size(); ++i) {
    const Moments& errors = state.policy.learner().errors(i);
    v1::PredictionError& error = *status.add_prediction_errors();
    error.set_outcome(state.problem.outcome_names[i]);
    error.set_bias(errors.mean());
    error.set_rms(std::sqrt(errors.mean_square()));
    if (i == kReward) continue;
    v1::ResourceStatus& resource = *status.add_resources();
    resource.set_name(state.problem.outcome_names[i]);
    resource.set_used(lifetime.used(i));
    resource.set_held(lifetime.held(i));
    resource.set_assumed(lifetime.assumed(i));
  }
}

void AddArms(const InstanceState& state, v1::GetStatusResponse& status) {
  for (size_t i = 0; i < state.problem.arms.size(); ++i) {
    const ArmTotals& totals = state.books.arms()[i];
    v1::ArmStatus& arm = *status.add_arms();
    arm.set_name(state.problem.arm_names[i]);
    arm.set_decisions(totals.decisions);
    arm.set_events(totals.events);
    arm.set_reward(totals.reward.value());
    arm.set_retired(state.problem.arms[i].retired);
  }
}

}  // namespace

v1::GetStatusResponse DescribeInstance(const Instance& instance, bool with_history) {
  return DescribeInstance(instance, instance.situation().budget, with_history);
}

v1::GetStatusResponse DescribeInstance(const Instance& instance, const BudgetSource& budget,
                                       bool with_history) {
  const InstanceState& state = instance.state();
  const Problem& problem = state.problem;
  const Situation situation{state, budget};
  Standing standing(problem);
  situation.FindStanding(standing);
  v1::GetStatusResponse status;
  status.set_name(problem.name);
  status.set_config_version(state.lineage.version());
  status.set_phase(situation.Phase());
  status.set_decisions(state.books.decisions());
  if (!problem.horizon.endless()) {
    status.set_decisions_left(
        static_cast<uint64_t>(std::min(standing.spans[0].runway.rounds_left, kMaxAmount)));
  }
  status.set_open_decisions(state.books.ledger().open_decisions());
  *status.mutable_reports() = state.books.counts();
  status.set_time_zone(problem.zone.name());
  if (problem.horizon.timed()) SetWindow(state.round_clock.window(0), status);
  if (problem.uses_clock()) SetTime(state.round_clock.now(), *status.mutable_now());
  if (with_history) {
    SetCurve(state.history.state().reward(), situation.ReadingOfReward(),
             *status.mutable_reward_history());
  }
  const Learner& learner = state.policy.learner();
  *status.mutable_learning() = LearningOf(learner.lessons(), state.books.decisions());
  instance.unlisted_values().Describe(problem, *status.mutable_unlisted_values());
  AddOutcomes(state, status);
  const std::vector<Assessment> assessments = AssessConstraints(problem, learner, standing);
  for (int i = 0; i < std::ssize(problem.constraints); ++i) {
    DescribeConstraint(situation, i, standing, assessments[i], with_history,
                       *status.add_constraints());
  }
  AddArms(state, status);
  CountKeys(instance, status);
  return status;
}

}  // namespace bursar
