#include "tests/sweep/benchmark.h"

#include <algorithm>
#include <vector>

#include "client/simulation/optimum.h"

namespace bursar::sweep {
namespace {

constexpr int kResultsForEachRequest = 100;

Totals MeansOf(const Prospect& prospect) {
  Totals means;
  for (size_t i = 0; i < means.size(); ++i) means[i] = prospect.Mean(i);
  return means;
}

BestPolicy::Solution Solve(const World& world, size_t outcome, std::span<const Bound> bounds) {
  BestPolicy policy(world.requests[0].prospects.size(), bounds.size());
  std::vector<double> excesses(bounds.size());
  for (const Request& request : world.requests) {
    for (const Prospect& prospect : request.prospects) {
      const Totals means = MeansOf(prospect.allowed ? prospect : request.prospects[0]);
      for (size_t i = 0; i < bounds.size(); ++i) excesses[i] = bounds[i].Excess(means, 1);
      policy.Add(means[outcome], excesses);
    }
  }
  return policy.Solve();
}

// Slightly low prices break a tie with the free arm in favour of playing.
size_t BestArm(const World& world, const Request& request, std::span<const double> prices) {
  const auto payoff = [&](const Prospect& prospect) {
    double total = prospect.allowed ? 1.001 * prospect.Mean(kReward) : -kEndless;
    for (size_t i = 0; i < prices.size(); ++i)
      total -= prices[i] * world.bounds[i].Excess(MeansOf(prospect), 1);
    return total;
  };
  return std::ranges::max_element(request.prospects, {}, payoff) - request.prospects.begin();
}

}  // namespace

double BestRate(const World& world, size_t outcome, std::span<const Bound> bounds) {
  return Solve(world, outcome, bounds).reward_per_round;
}

Benchmark BenchmarkOf(const World& world) {
  const BestPolicy::Solution best = Solve(world, kReward, world.bounds);
  Dice dice(world.seed);
  double sum = 0;
  double squares = 0;
  double max = 0;
  for (const Request& request : world.requests) {
    const size_t arm = BestArm(world, request, best.prices);
    max += request.prospects[arm].max;
    for (int i = 0; i < kResultsForEachRequest; ++i) {
      const double reward = DrawResult(world, request, arm, dice).amounts[kReward];
      sum += reward;
      squares += reward * reward;
    }
  }
  double reward = best.reward_per_round;
  if (world.new_cap != 1) {
    std::vector<Bound> later = world.bounds;
    later[0].amount *= (2 * world.new_cap) - 1;
    reward = (reward + BestRate(world, kReward, later)) / 2;
  }
  const double total = reward * static_cast<double>(world.rounds);
  const auto weights =
      static_cast<double>(world.models * (1 + world.numeric_names.size() + world.segments));
  return {reward, squares > 0 ? total * sum / squares / weights : 0,
          max / static_cast<double>(world.requests.size())};
}

}  // namespace bursar::sweep
