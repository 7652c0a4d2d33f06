// The payoff of the game between the primal and the dual. Equation numbers are those of Slivkins,
// Zhou, Sankararaman and Foster, "Contextual Bandits with Packing and Covering Constraints: A
// Modular Lagrangian Approach via Regression" (2024).
#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "server/config/problem.h"

namespace bursar {

// One constraint as the learner sees it, per round, after appendix C has tightened it.
struct RescaledBudget {
  double sign;   // σ
  double rate;   // B′/T
  double shift;  // c′ − c

  // σ (B′/T − c′): how far inside the budget one round's consumption stays.
  double Slack(double consumption) const { return sign * (rate - (consumption + shift)); }
};

// Appendix C: B′ = B(1 − ε), and for a floor c′ = c − 2εB/T. It takes `margin` = εB in place of ε,
// so that it also serves the zero budget of a ratio.
inline RescaledBudget Rescale(double sign, double budget, double margin, double rounds) {
  return {sign, (budget - margin) / rounds, sign < 0 ? -2 * margin / rounds : 0};
}

struct PricedBudget {
  RescaledBudget budget;
  double price;           // η λ T/B
  double hold_price = 0;  // For each unit of `max`; see HoldPrice.
};

// (3.1) on an outcome, and (5.1) on predictions: r + η Σ σ λ (1 − (T/B) c). The time resource is
// left out, since its term is always 0. It is linear in the amounts, so it is kept as a factor for
// each outcome and a constant.
class Lagrangian {
 public:
  // `problem` must outlive it.
  explicit Lagrangian(const Problem& problem)
      : constraints_(problem.constraints),
        factors_(problem.outcomes.size()),
        hold_factors_(problem.outcomes.size()) {}

  // Its values are then in multiples of `unit`.
  void Price(std::span<const PricedBudget> terms, double unit);

  // What one more of each outcome is worth.
  std::span<const double> factors() const { return factors_; }
  // Its value where all amounts are 0.
  double constant() const { return constant_; }

  // The part that depends on the amounts.
  double Worth(std::span<const double> amounts) const {
    return std::inner_product(factors_.begin(), factors_.end(), amounts.begin(), 0.0);
  }

  // What an action pays for its holds. This is no part of the paper, whose rounds close at once.
  bool charges_holds() const { return charges_holds_; }
  double HoldCharge(std::span<const double> max) const;

 private:
  std::span<const Constraint> constraints_;
  std::vector<double> factors_;
  double constant_ = 0;
  std::vector<double> hold_factors_;
  bool charges_holds_ = false;
};

}  // namespace bursar
