// The payoff of the game between the primal and the dual. Equation numbers are those of Slivkins,
// Zhou, Sankararaman and Foster, "Contextual Bandits with Packing and Covering Constraints: A
// Modular Lagrangian Approach via Regression" (2024).
#pragma once

#include <span>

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
RescaledBudget Rescale(double sign, double budget, double margin, double rounds);

struct PricedBudget {
  RescaledBudget budget;
  double price;  // η λ T/B
};

// (3.1) on an outcome, and (5.1) on predictions: r + η Σ σ λ (1 − (T/B) c). The time resource is
// left out, since its term is always 0.
double Lagrangian(std::span<const Constraint> constraints, std::span<const PricedBudget> terms,
                  std::span<const double> amounts);

}  // namespace bursar
