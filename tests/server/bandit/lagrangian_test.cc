#include "server/bandit/lagrangian.h"

#include <array>

#include "tests/support/testing.h"

namespace bursar {
namespace {

double ValueAt(const Problem& problem, std::span<const PricedBudget> terms,
               const Amounts& amounts) {
  constexpr double kUnit = 8;
  Lagrangian lagrangian(problem);
  lagrangian.Price(terms, kUnit);
  return kUnit * (lagrangian.constant() + lagrangian.Worth(amounts));
}

// T/B = 4, η = 2, λ = (0.5, 0.25) and 0.25 for time, r = 0.7, a cap with c = 0.5 and a floor with
// c = 0.1. By (3.1): 0.7 + 2 (0.5 (1 − 2) − 0.25 (1 − 0.4)) = −0.6.
TEST(Lagrangian, MatchesTheEquation) {
  const Problem problem = ProblemFrom(R"(arms: [{name: a}]
resources: [{name: x, max: 1}, {name: y}]
constraints: [{resource: x, at_most: 250}, {resource: y, at_least: 250}])");
  const std::array terms = {PricedBudget{Rescale(1, 250, 0, 1000), 2 * 0.5 * 4},
                            PricedBudget{Rescale(-1, 250, 0, 1000), 2 * 0.25 * 4}};
  EXPECT_NEAR(ValueAt(problem, terms, {0.7, 0.5, 0.1}), -0.6, 1e-12);
}

// A return of 5 on a spend of 2 is 1 short of three times the spend.
TEST(Lagrangian, PricesARatioByItsShortfall) {
  const Problem problem = ProblemFrom(R"(arms: [{name: a}]
resources: [{name: spend}]
constraints: [{resource: reward, per: spend, at_least: 3}])");
  const std::array terms = {PricedBudget{Rescale(-1, 0, 0, 1000), 0.5}};
  EXPECT_DOUBLE_EQ(ValueAt(problem, terms, {5, 2}), 5 - (0.5 * 1));
}

TEST(Rescale, ChangesTheBudgetAndAFloorsConsumptionAsInAppendixC) {
  const RescaledBudget cap = Rescale(1, 200, 0.1 * 200, 1000);
  EXPECT_DOUBLE_EQ(cap.rate, 0.18);
  EXPECT_EQ(cap.shift, 0);
  const RescaledBudget floor = Rescale(-1, 200, 0.1 * 200, 1000);
  EXPECT_DOUBLE_EQ(floor.rate, 0.18);
  EXPECT_DOUBLE_EQ(floor.shift, -0.04);
}

// (C.6), with V′ summed round by round from the rescaled problem and V from (2.1).
TEST(Rescale, TightensCapsAndFloorsAlikeByEpsilonB) {
  constexpr std::array kConsumption = {0.3, -0.2, 0.9, 0.0, 0.4};
  constexpr double kTotal = 1.4;
  constexpr double kBudget = 2;
  for (const double sign : {1.0, -1.0}) {
    for (const double epsilon : {0.0, 0.05, 0.5}) {
      const RescaledBudget rescaled =
          Rescale(sign, kBudget, epsilon * kBudget, kConsumption.size());
      double rescaled_violation = 0;
      for (const double consumption : kConsumption)
        rescaled_violation -= rescaled.Slack(consumption);
      EXPECT_NEAR(rescaled_violation, (sign * (kTotal - kBudget)) + (epsilon * kBudget), 1e-12);
    }
  }
}

}  // namespace
}  // namespace bursar
