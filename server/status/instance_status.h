#pragma once

#include "bursar/v1/status.pb.h"
#include "server/instance/instance.h"

namespace bursar {

// What GetStatus answers, once the instance has been given a time. The constraints count all who
// spend the budget, and the rest is the instance's own books.
v1::GetStatusResponse DescribeInstance(const Instance& instance, bool with_history = false);

// The same, with later news of the others than the instance's own source of budget has.
v1::GetStatusResponse DescribeInstance(const Instance& instance, const BudgetSource& budget,
                                       bool with_history);

}  // namespace bursar
