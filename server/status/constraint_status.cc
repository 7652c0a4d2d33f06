#include "server/status/constraint_status.h"

namespace bursar {
namespace {

v1::ConstraintStatus::Kind KindOf(const Constraint& constraint) {
  using Status = v1::ConstraintStatus;
  if (constraint.is_ratio())
    return constraint.is_at_most() ? Status::KIND_RATIO_CAP : Status::KIND_RATIO_FLOOR;
  return constraint.is_at_most() ? Status::KIND_CAP : Status::KIND_FLOOR;
}

}  // namespace

void DescribeRule(const Problem& problem, const Constraint& constraint,
                  v1::ConstraintStatus& status) {
  status.set_name(constraint.name);
  status.set_kind(KindOf(constraint));
  status.set_hard(constraint.is_hard());
  status.set_target(constraint.bound);
  status.set_every(static_cast<v1::Period>(problem.spans[constraint.span]));
}

v1::ConstraintStatus::Outlook OutlookOf(const Constraint& constraint, const Amounts& used,
                                        bool finished, bool at_risk) {
  if ((finished || constraint.is_hard()) && !constraint.IsMetBy(used))
    return v1::ConstraintStatus::OUTLOOK_BROKEN;
  if (finished) return v1::ConstraintStatus::OUTLOOK_MET;
  return at_risk && !constraint.is_hard() ? v1::ConstraintStatus::OUTLOOK_AT_RISK
                                          : v1::ConstraintStatus::OUTLOOK_ON_TRACK;
}

}  // namespace bursar
