#include "server/bandit/lagrangian.h"

namespace bursar {

RescaledBudget Rescale(double sign, double budget, double margin, double rounds) {
  return {sign, (budget - margin) / rounds, sign < 0 ? -2 * margin / rounds : 0};
}

double Lagrangian(std::span<const Constraint> constraints, std::span<const PricedBudget> terms,
                  std::span<const double> amounts) {
  double payoff = amounts[kReward];
  for (size_t i = 0; i < constraints.size(); ++i) {
    payoff += terms[i].price * terms[i].budget.Slack(constraints[i].Consumption(amounts));
  }
  return payoff;
}

}  // namespace bursar
