#include "server/bandit/payoffs.h"

#include <algorithm>
#include <cmath>

#include "server/base/vectorized.h"
#include "server/oracle/kernels.h"

namespace bursar {
namespace {

// Inverse gap weighting explores every arm alike. This many standard deviations of doubt, added to
// a payoff, steer it to the arms that might yet be best, and so lead back from a run of bad luck.
constexpr double kOptimism = 1;

constexpr double kNextToNothing = 0.05;

// Doubt of a cost can at most cancel it. Beyond that, the bonus would grow with the shadow price.
BURSAR_VECTORIZED void AddDoubt(double factor, ConstRow means, ConstRow variances, Row sums) {
#pragma omp simd
  for (size_t i = 0; i < sums.size(); ++i) {
    const double most = factor < 0 ? means[i] * means[i] : HUGE_VAL;
    sums[i] += factor * factor * (variances[i] < most ? variances[i] : most);
  }
}

BURSAR_VECTORIZED void AddBonuses(double bonus, double optimism, ConstRow variances, Row payoffs) {
#pragma omp simd
  for (size_t i = 0; i < payoffs.size(); ++i)
    payoffs[i] += bonus + (optimism * std::sqrt(variances[i]));
}

}  // namespace

void Payoffs::Find(const Lagrangian& lagrangian, const Predictions& predictions,
                   std::span<const Action> actions, double share_left) {
  const std::span<const double> factors = lagrangian.factors();
  rows_.Reshape(kRows, actions.size());
  CombineRows(predictions.means, factors, rows_[kValues]);
  std::ranges::fill(rows_[kVariances], 0);
  for (size_t i = 0; i < factors.size(); ++i)
    AddDoubt(factors[i], predictions.means[i], predictions.variances[i], rows_[kVariances]);
  AddBonuses(lagrangian.constant(), kOptimism * share_left, rows_[kVariances], rows_[kValues]);
  for (size_t i = 0; lagrangian.charges_holds() && i < actions.size(); ++i)
    rows_[kValues][i] -= lagrangian.HoldCharge(actions[i].max);
}

double LargestStake(const Lagrangian& lagrangian, const Grid& means) {
  double stake = 0;
  for (size_t i = 0; i < means.rows(); ++i)
    stake = std::max(stake, std::abs(lagrangian.factors()[i]) * LargestSize(means[i]));
  return stake;
}

std::optional<size_t> FindStopper(const Problem& problem, std::span<const PricedBudget> terms,
                                  const Grid& means, std::span<const Action> actions,
                                  size_t chosen) {
  const ConstRow rewards = means[kReward];
  if (rewards[chosen] > kNextToNothing * LargestSize(rewards)) return std::nullopt;
  // Before any reward has been seen, all arms tie, and it is the skip that stops play.
  size_t best = chosen;
  for (size_t i = 0; i < actions.size(); ++i) {
    const bool idles = problem.arms[actions[best].arm].skip;
    if (rewards[i] > rewards[best] || (idles && rewards[i] == rewards[best])) best = i;
  }
  std::optional<size_t> stopper;
  double heaviest = 0;
  for (size_t i = 0; i < terms.size(); ++i) {
    const Constraint& limit = problem.constraints[i];
    const auto more = [&](size_t outcome) { return means[outcome][best] - means[outcome][chosen]; };
    double weight = limit.sign() * terms[i].price * limit.ConsumptionOf(more);
    if (terms[i].hold_price > 0) {
      weight += terms[i].hold_price *
                (actions[best].max[limit.outcome] - actions[chosen].max[limit.outcome]);
    }
    if (weight <= heaviest) continue;
    heaviest = weight;
    stopper = i;
  }
  return stopper;
}

}  // namespace bursar
