// Instance::GetStatus.
#include <algorithm>
#include <cmath>

#include "server/instance/instance.h"

namespace bursar {
namespace {

using v1::ConstraintStatus;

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

void Describe(const Constraint& constraint, const Amounts& used, const Assessment& assessment,
              bool finished, ConstraintStatus& status) {
  status.set_name(constraint.name);
  status.set_kind(KindOf(constraint));
  status.set_hard(constraint.hard);
  status.set_target(constraint.bound);
  const double progress = used[constraint.outcome] / (constraint.per ? used[*constraint.per] : 1);
  if (std::isfinite(progress)) status.set_progress(progress);
  status.set_shadow_price(assessment.price);
  status.set_margin(assessment.margin);
  const double epsilon = assessment.margin / std::abs(constraint.budget());
  if (std::isfinite(epsilon)) status.set_epsilon(epsilon);
  status.set_outlook(OutlookOf(constraint, used, finished, assessment.at_risk));
}

}  // namespace

v1::GetStatusResponse Instance::GetStatus() const {
  const Ledger& ledger = books_.ledger();
  Standing standing;
  FindStanding(standing);
  v1::GetStatusResponse status;
  status.set_name(problem_.name);
  status.set_decisions(books_.decisions());
  status.set_decisions_left(standing.rounds_left);
  status.set_open_decisions(standing.open);
  status.set_reward(ledger.used(kReward));
  *status.mutable_reports() = books_.counts();

  Amounts used = {ledger.used(kReward)};
  for (size_t i = kReward + 1; i < problem_.outcomes.size(); ++i) {
    used.push_back(ledger.used(i));
    v1::ResourceStatus& resource = *status.add_resources();
    resource.set_name(problem_.outcome_names[i]);
    resource.set_used(ledger.used(i));
    resource.set_held(ledger.held(i));
    resource.set_assumed(ledger.assumed(i));
  }
  const bool finished = standing.rounds_left == 0 && standing.open == 0;
  for (size_t i = 0; i < problem_.constraints.size(); ++i) {
    Describe(problem_.constraints[i], used, learner_->Assess(i, standing), finished,
             *status.add_constraints());
  }
  for (size_t i = 0; i < problem_.arms.size(); ++i) {
    const ArmTally& tally = books_.arms()[i];
    v1::ArmStatus& arm = *status.add_arms();
    arm.set_name(problem_.arm_names[i]);
    arm.set_decisions(tally.decisions);
    arm.set_events(tally.events);
    arm.set_reward(tally.reward.value());
  }
  return status;
}

}  // namespace bursar
