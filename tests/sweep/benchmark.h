// What the best policy achieves in a world, knowing the truth.
#pragma once

#include <span>

#include "tests/sweep/world.h"

namespace bursar::sweep {

// The most of one outcome that a policy can expect in each round, within `bounds`.
double BestRate(const World& world, size_t outcome, std::span<const Bound> bounds);

struct Benchmark {
  double reward;  // In each round. After an update, the rest of the new cap is spread evenly.
  // How much there is to learn from: the best policy's rewards, for each weight that a linear model
  // needs. Rewards that vary in size count as fewer.
  double data;
  double max;  // What it holds of the cost in each round.
};
Benchmark BenchmarkOf(const World& world);

}  // namespace bursar::sweep
