// What the status says alike of a constraint on the whole instance and of one key.
#pragma once

#include "bursar/v1/status.pb.h"
#include "server/base/dates.h"
#include "server/config/problem.h"
#include "server/ledger/calendar.h"

namespace bursar {

// The constraint's name, kind, period and bound.
void DescribeRule(const Problem& problem, const Constraint& constraint,
                  v1::ConstraintStatus& status);

// `used` is by outcome. It is `finished` once its time is over and no decision is open.
v1::ConstraintStatus::Outlook OutlookOf(const Constraint& constraint, const Amounts& used,
                                        bool finished, bool at_risk);

template <typename Status>
void SetWindow(const Window& window, Status& status) {
  if (window.start != absl::InfinitePast()) SetTime(window.start, *status.mutable_start());
  if (window.end != absl::InfiniteFuture()) SetTime(window.end, *status.mutable_end());
}

}  // namespace bursar
