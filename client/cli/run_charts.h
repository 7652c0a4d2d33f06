#pragma once

#include <span>
#include <string>
#include <vector>

#include "client/simulation/comparison.h"
#include "server/pages/chart.h"

namespace bursar::cli {

// What the runs are measured against, such as the optimum.
struct Yardstick {
  std::string name;
  double reward;
};

// The reward of all runs, then each constraint, its shadow price and the arm mix of the first.
std::vector<Chart> ChartsOf(std::span<const Recording> runs, const Yardstick& yardstick);

}  // namespace bursar::cli
