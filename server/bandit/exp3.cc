#include "server/bandit/exp3.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "bursar/storage/v1/learner.pb.h"
#include "server/base/state.h"

namespace bursar {
namespace {

// Gains must lie in [0, 1]. Payoffs have no known range, so this many deviations stand for half of
// it.
constexpr double kRangeDeviations = 2;

}  // namespace

Exp3::Rates Exp3::HighProbability(double arms, double rounds) {
  const double base = std::sqrt(std::log(arms) / (arms * rounds));
  return {.exploration = std::min(1.0, arms * base), .step = base, .optimism = base, .share = 0};
}

Exp3::Rates Exp3::Switching(double arms, double rounds, double switches) {
  constexpr double kE = std::numbers::e;
  const double exploration = std::min(
      1.0, std::sqrt(arms * ((switches + 1) * std::log(arms * rounds) + kE) / ((kE - 1) * rounds)));
  return {
      .exploration = exploration, .step = exploration / arms, .optimism = 0, .share = kE / rounds};
}

void Exp3::Distribute(std::span<const Action> actions, std::span<const double> /*payoffs*/,
                      double /*affordable_share*/, std::span<double> probabilities) const {
  double best = -std::numeric_limits<double>::infinity();
  for (const Action& action : actions) best = std::max(best, log_weights_[action.arm]);
  double total = 0;
  for (size_t i = 0; i < actions.size(); ++i) {
    probabilities[i] = std::exp(log_weights_[actions[i].arm] - best);
    total += probabilities[i];
  }
  for (size_t i = 0; i < actions.size(); ++i) {
    probabilities[i] = std::lerp(probabilities[i] / total, 1 / static_cast<double>(actions.size()),
                                 rates_.exploration);
  }
}

void Exp3::NoteDraw(std::span<const Action> actions, std::span<const double> probabilities) {
  for (size_t i = 0; i < actions.size(); ++i) {
    log_weights_[actions[i].arm] += rates_.step * rates_.optimism / probabilities[i];
  }
}

void Exp3::Observe(const Feedback& feedback) {
  payoffs_.Add(feedback.payoff);
  const double reach = kRangeDeviations * std::sqrt(payoffs_.variance());
  if (reach == 0 || feedback.probability <= 0) return;
  const double gain =
      std::clamp(0.5 + ((feedback.payoff - payoffs_.mean()) / (2 * reach)), 0.0, 1.0);
  log_weights_[feedback.arm] += rates_.step * gain / feedback.probability;

  const double best = std::ranges::max(log_weights_);
  double total = 0;
  for (double& log_weight : log_weights_) total += std::exp(log_weight -= best);
  if (rates_.share == 0) return;
  const double shared = rates_.share * total / static_cast<double>(log_weights_.size());
  for (double& log_weight : log_weights_) log_weight = std::log(std::exp(log_weight) + shared);
}

void Exp3::Save(storage::v1::PrimalState& state) const {
  SaveList(log_weights_, state.mutable_log_weights());
  payoffs_.Save(*state.mutable_payoffs());
}

// A new arm starts level with the best.
absl::Status Exp3::Restore(const storage::v1::PrimalState& state, const Renumbering& change) {
  payoffs_.Restore(state.payoffs());
  return RestoreList("list of weights", state.log_weights(), change.arms, log_weights_);
}

}  // namespace bursar
