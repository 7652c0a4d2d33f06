#include "client/simulation/item_yardsticks.h"

#include <algorithm>
#include <cmath>

namespace bursar {
namespace {

constexpr int kDualPasses = 120;

// All rounds of a world, with each option's expected reward and its strain on each of its limits.
class OptionTable {
 public:
  OptionTable(const ItemWorld& world, const ItemLimits& limits)
      : limits_(limits), sizes_(limits.all().size()), rewards_(sizes_), requests_(sizes_) {
    for (uint64_t index = 0; index < world.rounds; ++index) {
      ItemRound round;
      world.draw(index, round);
      for (const ItemOption& option : round.options) Add(option);
      for (const uint32_t limit : LimitsOf(round)) ++requests_[limit];
      round_ends_.push_back(options_.size());
    }
  }

  // Each that some option of the round has, once.
  std::vector<uint32_t> LimitsOf(const ItemRound& round) const {
    std::vector<uint32_t> all;
    for (const ItemOption& option : round.options) {
      for (const uint32_t limit : limits_.Of(option.item)) {
        if (std::ranges::count(all, limit) == 0) all.push_back(limit);
      }
    }
    return all;
  }

  double requests(size_t limit) const { return requests_[limit]; }
  // The mean reward for each unit of the limit.
  double NaturalPrice(size_t limit) const {
    return sizes_[limit] > 0 ? rewards_[limit] / sizes_[limit] : 0;
  }

  // The dual function (2.7), and by how much the best options exceed each limit.
  double Dual(std::span<const double> prices, std::span<double> excesses) const {
    double value = 0;
    for (size_t i = 0; i < prices.size(); ++i) {
      const Constraint& rule = limits_.all()[i].rule;
      excesses[i] = -rule.sign() * rule.budget();
      value -= prices[i] * excesses[i];
    }
    for (size_t next = 0; const size_t end : round_ends_) {
      const Entry* best = nullptr;
      double best_payoff = 0;
      for (; next < end; ++next) {
        double payoff = options_[next].reward;
        ForEachStrain(options_[next],
                      [&](size_t i, double strain) { payoff -= prices[i] * strain; });
        if (payoff <= best_payoff) continue;
        best = &options_[next];
        best_payoff = payoff;
      }
      value += best_payoff;
      if (best != nullptr)
        ForEachStrain(*best, [&](size_t i, double strain) { excesses[i] += strain; });
    }
    return value;
  }

 private:
  struct Entry {
    double reward;
    size_t item;
    size_t first_strain;
  };

  void Add(const ItemOption& option) {
    options_.push_back({option.Mean(kReward), option.item, strains_.size()});
    for (const uint32_t limit : limits_.Of(option.item)) {
      const Constraint& rule = limits_.all()[limit].rule;
      strains_.push_back(rule.sign() *
                         rule.ConsumptionOf([&](size_t i) { return option.Mean(i); }));
      sizes_[limit] += std::abs(strains_.back());
      rewards_[limit] += std::abs(option.Mean(kReward));
    }
  }

  void ForEachStrain(const Entry& option, const auto& visit) const {
    for (size_t next = option.first_strain; const uint32_t limit : limits_.Of(option.item))
      visit(limit, strains_[next++]);
  }

  const ItemLimits& limits_;
  std::vector<Entry> options_;
  std::vector<double> strains_;
  std::vector<size_t> round_ends_;
  std::vector<double> sizes_;  // By limit, as are the rest.
  std::vector<double> rewards_;
  std::vector<double> requests_;
};

}  // namespace

// Each price has a step of its own, which grows while it keeps its direction and shrinks when it
// turns. That needs no scale, and a pass costs the same however many limits there are.
double OptimumOfItems(const ItemWorld& world, const Problem& problem) {
  const ItemLimits limits(problem, world.items);
  const OptionTable table(world, limits);
  const size_t count = limits.all().size();
  std::vector<double> prices(count);
  std::vector<double> excesses(count);
  std::vector<double> steps(count);  // With the sign of the last.
  for (size_t i = 0; i < count; ++i) steps[i] = table.NaturalPrice(i) / 4;
  double lowest = kEndless;
  for (int pass = 0; pass < kDualPasses; ++pass) {
    lowest = std::min(lowest, table.Dual(prices, excesses));
    for (size_t i = 0; i < count; ++i) {
      if (prices[i] == 0 && excesses[i] <= 0) continue;
      steps[i] *= (excesses[i] > 0) == (steps[i] > 0) ? 1.2 : -0.6;
      prices[i] = std::max(0.0, prices[i] + steps[i]);
    }
  }
  return lowest;
}

ItemScore PlayDualDescent(const ItemWorld& world, const Problem& problem, double step) {
  const ItemLimits limits(problem, world.items);
  const OptionTable table(world, limits);
  ItemScore score(limits, problem.outcomes.size());
  std::vector<double> prices(limits.all().size());
  const auto payoff = [&](const ItemOption& option) {
    double worth = option.Mean(kReward);
    for (const uint32_t i : limits.Of(option.item)) {
      const Constraint& cap = limits.all()[i].rule;
      const double most = option.always[cap.outcome] + option.on_event[cap.outcome];
      if (score.totals[i][cap.outcome] + most > cap.bound) return -kEndless;
      worth -= prices[i] * option.Mean(cap.outcome);
    }
    return worth;
  };
  for (uint64_t index = 0; index < world.rounds; ++index) {
    ItemRound round;
    world.draw(index, round);
    const auto best = std::ranges::max_element(round.options, {}, payoff);
    const bool plays = best != round.options.end() && payoff(*best) > 0;
    if (plays) score.Add(limits, *best, round.luck);
    for (const uint32_t i : table.LimitsOf(round)) {
      const Constraint& cap = limits.all()[i].rule;
      const bool is_charged = plays && std::ranges::count(limits.Of(best->item), i) > 0;
      const double excess =
          (is_charged ? best->Mean(cap.outcome) : 0) - (cap.bound / table.requests(i));
      prices[i] = std::max(
          0.0, prices[i] + (step * table.NaturalPrice(i) * excess / std::sqrt(1 + cap.bound)));
    }
  }
  return score;
}

}  // namespace bursar
