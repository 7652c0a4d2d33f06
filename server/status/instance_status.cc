// Instance::GetStatus, and the history that it draws on.
#include <algorithm>
#include <cmath>
#include <functional>

#include "server/base/dates.h"
#include "server/config/limits.h"
#include "server/fleet/share/tally.h"
#include "server/instance/instance.h"
#include "server/status/forecast.h"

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

ConstraintStatus::Kind KindOf(const Constraint& constraint) {
  const bool upper = constraint.sign > 0;
  if (constraint.per)
    return upper ? ConstraintStatus::KIND_RATIO_CAP : ConstraintStatus::KIND_RATIO_FLOOR;
  return upper ? ConstraintStatus::KIND_CAP : ConstraintStatus::KIND_FLOOR;
}

ConstraintStatus::Outlook OutlookOf(const Constraint& constraint, const Amounts& used,
                                    bool finished, bool at_risk) {
  if ((finished || constraint.hard) && !constraint.IsMetBy(used))
    return ConstraintStatus::OUTLOOK_BROKEN;
  if (finished) return ConstraintStatus::OUTLOOK_MET;
  return at_risk && !constraint.hard ? ConstraintStatus::OUTLOOK_AT_RISK
                                     : ConstraintStatus::OUTLOOK_ON_TRACK;
}

// The total or the ratio; kUnknown if that has no divisor.
double ProgressOf(const Constraint& constraint, const Amounts& totals) {
  const double progress =
      totals[constraint.outcome] / (constraint.per ? totals[*constraint.per] : 1);
  return std::isfinite(progress) ? progress : kUnknown;
}

double PositionOf(absl::Time time) { return absl::ToDoubleSeconds(time - absl::UnixEpoch()); }

template <typename Status>
void SetWindow(const Window& window, Status& status) {
  if (window.start != absl::InfinitePast()) SetTime(window.start, *status.mutable_start());
  if (window.end != absl::InfiniteFuture()) SetTime(window.end, *status.mutable_end());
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

}  // namespace

Amounts Instance::AllUsed(size_t span) const {
  Amounts used = share_.peers().spans[span].used;
  for (size_t i = 0; i < used.size(); ++i) used[i] += books_.ledger().accounts(span).used(i);
  return used;
}

History::Reading Instance::ReadingOf(size_t span, double target, double value) const {
  if (span == 0 && !problem_.horizon.timed()) {
    const Pace pace = schedule_.PaceOf(span, all_decisions());
    return {0, pace.rounds, static_cast<double>(all_decisions()), pace.share_left(), target, value};
  }
  const Window& window = schedule_.window(span);
  return {PositionOf(window.start),
          PositionOf(window.end),
          PositionOf(schedule_.time()),
          schedule_.ShareLeft(span),
          target,
          value};
}

void Instance::ExtendHistory() {
  history_.NoteReward(ReadingOf(0, 0, AllUsed(0)[kReward]));
  for (int i = 0; i < std::ssize(problem_.constraints); ++i) {
    const Constraint& constraint = problem_.constraints[i];
    const double progress = ProgressOf(constraint, AllUsed(constraint.span));
    history_.NoteConstraint(i, ReadingOf(constraint.span, constraint.bound, progress));
  }
}

void Instance::AddPastPeriods(const Constraint& constraint, ConstraintStatus& status) const {
  const std::map<Quarter, Amounts>& elsewhere = share_.peers().spans[constraint.span].past;
  for (const Window& window : PastWindows(problem_, constraint.span, books_.ledger())) {
    Amounts totals = BookedIn(window, books_.ledger());
    if (const auto more = elsewhere.find(QuarterOf(window.start)); more != elsewhere.end()) {
      totals.resize(more->second.size(), 0.0);
      std::ranges::transform(totals, more->second, totals.begin(), std::plus());
    }
    if (totals.empty()) return;
    ConstraintStatus::PastPeriod& past = *status.add_past_periods();
    SetTime(window.start, *past.mutable_start());
    if (const double progress = ProgressOf(constraint, totals); IsKnown(progress))
      past.set_progress(progress);
  }
}

void Instance::Describe(int index, const Standing& standing, const Assessment& assessment,
                        bool with_history, ConstraintStatus& status) const {
  const Constraint& constraint = problem_.constraints[index];
  const Amounts used = AllUsed(constraint.span);
  const History::Reading reading =
      ReadingOf(constraint.span, constraint.bound, ProgressOf(constraint, used));
  status.set_name(constraint.name);
  status.set_kind(KindOf(constraint));
  status.set_hard(constraint.hard);
  status.set_target(constraint.bound);
  if (IsKnown(reading.value)) status.set_progress(reading.value);
  if (!constraint.per) {
    status.set_held(books_.ledger().accounts(constraint.span).held(constraint.outcome) +
                    share_.peers().spans[constraint.span].held[constraint.outcome]);
  }
  status.set_shadow_price(assessment.price);
  status.set_stopped_share(stops_.StoppedShare(index));
  status.set_margin(assessment.margin);
  const double epsilon = assessment.margin / std::abs(constraint.budget());
  if (std::isfinite(epsilon)) status.set_epsilon(epsilon);
  const bool finished = phase() == v1::PHASE_ENDED && standing.open == 0;
  status.set_outlook(OutlookOf(constraint, used, finished, assessment.at_risk));
  status.set_every(static_cast<v1::Period>(problem_.spans[constraint.span]));
  if (constraint.timed) SetWindow(schedule_.window(constraint.span), status);
  AddPastPeriods(constraint, status);

  const storage::v1::Track& track = history_.state().constraints(index);
  if (with_history) SetCurve(track, reading, *status.mutable_history());
  if (constraint.per || !constraint.paced) return;
  status.set_planned(History::Planned(track, reading.share_left));
  if (IsKnown(assessment.to_come)) {
    const double forecast =
        standing.spans[constraint.span].projected[constraint.outcome] + assessment.to_come;
    status.set_forecast(
        constraint.hard ? std::min(forecast, std::max(constraint.bound, reading.value)) : forecast);
  }
  if (!with_history) return;
  v1::Curve& plan = *status.mutable_plan();
  *plan.mutable_positions() = track.positions();
  *plan.mutable_values() = track.planned();
  for (int step = 0; step <= kPlanPoints; ++step) {
    const double position =
        std::lerp(reading.position, reading.to, static_cast<double>(step) / kPlanPoints);
    const double share_left =
        constraint.timed
            ? schedule_.ShareLeft(constraint.span, absl::UnixEpoch() + absl::Seconds(position))
            : 1 - (position / reading.to);
    AddPoint(position, History::Planned(track, share_left), plan);
  }
}

v1::GetStatusResponse Instance::GetStatus(bool with_history) const {
  const Accounts& lifetime = books_.ledger().accounts();
  Standing standing(problem_);
  FindStanding(standing);
  v1::GetStatusResponse status;
  status.set_name(problem_.name);
  status.set_config_version(lineage_.version());
  status.set_phase(phase());
  status.set_decisions(books_.decisions());
  if (!problem_.horizon.endless()) {
    status.set_decisions_left(
        static_cast<uint64_t>(std::min(standing.spans[0].pace.rounds_left, kMaxAmount)));
  }
  status.set_open_decisions(books_.ledger().open_decisions());
  status.set_reward(lifetime.used(kReward));
  *status.mutable_reports() = books_.counts();
  status.set_time_zone(problem_.zone.name());
  if (problem_.horizon.timed()) SetWindow(schedule_.window(0), status);
  if (problem_.uses_clock()) SetTime(now_, *status.mutable_now());
  if (with_history) {
    SetCurve(history_.state().reward(), ReadingOf(0, 0, AllUsed(0)[kReward]),
             *status.mutable_reward_history());
  }

  *status.mutable_learning() = LearningOf(learner_->lessons(), books_.decisions());
  unlisted_.Describe(problem_, *status.mutable_unlisted_values());

  for (size_t i = 0; i < problem_.outcomes.size(); ++i) {
    v1::PredictionError& error = *status.add_prediction_errors();
    error.set_outcome(problem_.outcome_names[i]);
    error.set_bias(learner_->errors(i).mean());
    error.set_rms(std::sqrt(learner_->errors(i).mean_square()));
    if (i == kReward) continue;
    v1::ResourceStatus& resource = *status.add_resources();
    resource.set_name(problem_.outcome_names[i]);
    resource.set_used(lifetime.used(i));
    resource.set_held(lifetime.held(i));
    resource.set_assumed(lifetime.assumed(i));
  }
  const std::vector<Assessment> assessments = AssessConstraints(problem_, *learner_, standing);
  for (int i = 0; i < std::ssize(problem_.constraints); ++i) {
    Describe(i, standing, assessments[i], with_history, *status.add_constraints());
  }
  for (size_t i = 0; i < problem_.arms.size(); ++i) {
    const ArmTally& tally = books_.arms()[i];
    v1::ArmStatus& arm = *status.add_arms();
    arm.set_name(problem_.arm_names[i]);
    arm.set_decisions(tally.decisions);
    arm.set_events(tally.events);
    arm.set_reward(tally.reward.value());
    arm.set_retired(problem_.arms[i].retired);
  }
  return status;
}

}  // namespace bursar
