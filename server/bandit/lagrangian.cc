#include "server/bandit/lagrangian.h"

#include <algorithm>
#include <utility>

namespace bursar {

void Lagrangian::Price(std::span<const PricedBudget> terms, double unit) {
  const double scale = 1 / unit;
  std::ranges::fill(factors_, 0);
  factors_[kReward] = scale;
  constant_ = 0;
  if (std::exchange(charges_holds_, false)) std::ranges::fill(hold_factors_, 0);
  for (size_t i = 0; i < constraints_.size(); ++i) {
    const Constraint& limit = constraints_[i];
    const double price = scale * terms[i].price;
    constant_ += price * terms[i].budget.Slack(0);
    factors_[limit.outcome] -= limit.sign() * price;
    if (limit.per) factors_[*limit.per] += limit.sign() * price * limit.bound;
    hold_factors_[limit.outcome] += scale * terms[i].hold_price;
    charges_holds_ |= terms[i].hold_price > 0;
  }
}

double Lagrangian::HoldCharge(std::span<const double> max) const {
  double charge = 0;
  for (size_t i = 0; i < max.size(); ++i) {
    if (max[i] > 0) charge += hold_factors_[i] * max[i];
  }
  return charge;
}

}  // namespace bursar
