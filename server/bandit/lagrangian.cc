#include "server/bandit/lagrangian.h"

#include <algorithm>

namespace bursar {

void Lagrangian::Price(std::span<const PricedBudget> terms, double unit) {
  const double scale = 1 / unit;
  std::ranges::fill(factors_, 0);
  factors_[kReward] = scale;
  constant_ = 0;
  for (size_t i = 0; i < constraints_.size(); ++i) {
    const Constraint& limit = constraints_[i];
    const double price = scale * terms[i].price;
    constant_ += price * terms[i].budget.Slack(0);
    factors_[limit.outcome] -= limit.sign * price;
    if (limit.per) factors_[*limit.per] += limit.sign * price * limit.bound;
  }
}

}  // namespace bursar
