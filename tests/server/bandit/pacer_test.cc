#include "server/bandit/adaptive_pacer.h"

#include <array>
#include <cmath>
#include <numbers>

#include "server/bandit/hedge.h"
#include "tests/support/standing.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using testing::DoubleNear;

// The total costs are ln 2, ln 4 and 0, so the weights are as 1/2 : 1/4 : 1.
TEST(Hedge, WeightsFallExponentiallyWithTotalCost) {
  constexpr double kLn2 = std::numbers::ln2;
  Hedge hedge(3);
  hedge.Update(std::array{kLn2, 3 * kLn2, 5.0});
  hedge.Update(std::array{0.0, -kLn2, -5.0});
  EXPECT_THAT(std::vector(hedge.weights().begin(), hedge.weights().end()),
              testing::ElementsAre(DoubleNear(2.0 / 7, 1e-12), DoubleNear(1.0 / 7, 1e-12),
                                   DoubleNear(4.0 / 7, 1e-12)));
}

// After the costs the weights are 3/4 and 1/4, and a fifth of each is then spread evenly.
TEST(FixedShare, SpreadsAShareOfTheWeightAfterEachUpdate) {
  Hedge hedge(2, 0.2);
  hedge.Update(std::array{0.0, std::log(3)});
  EXPECT_NEAR(hedge.weights()[1], (0.8 * 0.25) + 0.1, 1e-12);
  hedge.Update(std::array{0.0, 1e6});
  EXPECT_NEAR(hedge.weights()[1], 0.1, 1e-12);
}

TEST(Hedge, SurvivesHugeCosts) {
  Hedge hedge(2);
  hedge.Update(std::array{-1e6, 1e6});
  EXPECT_EQ(hedge.weights()[0], 1);
}

// One arm that always earns 6 and may consume 2, over 10,000 rounds.
class Paced {
 public:
  explicit Paced(const std::string& constraint)
      : problem_(ProblemFrom("horizon: {decisions: 10000}\narms: [{name: a}]\n"
                             "resources: [{name: x, max: 2}]\nconstraints: [{resource: x, " +
                             constraint + "}]")),
        pacer_(problem_, std::make_unique<Hedge>(2), 1) {}

  PricedBudget Plan() {
    Grid means(2, 1);
    means[0][0] = 6;
    means[1][0] = 2;
    pacer_.Plan(standing_, means);
    return pacer_.Terms()[0];
  }

  void Play(int rounds, double consumption) {
    for (int i = 0; i < rounds; ++i) {
      Plan();
      pacer_.Charge(Amounts{6, consumption}, Amounts{kUnknown, 2});
      PlayRound(Amounts{6, consumption}, standing_);
    }
  }

  Pacer& pacer() { return pacer_; }
  Assessment Assess() const { return pacer_.Assess(0, standing_); }

 private:
  Problem problem_;
  AdaptivePacer pacer_;
  Standing standing_{problem_};
};

TEST(Pacer, StartsAtRewardPerConsumption) {
  EXPECT_NEAR(Paced("at_most: 5000").Plan().price, 6.0 / 2, 1e-9);
}

TEST(Pacer, SpreadsWhatRemainsOverTheRoundsLeft) {
  Paced paced("at_most: 5000");
  paced.Play(1000, 2);
  EXPECT_DOUBLE_EQ(paced.Plan().budget.rate, 3000.0 / 9000);
}

TEST(Pacer, PricesRiseWithViolationAndFallWithSlack) {
  const auto price = [](const std::string& constraint, double consumption) {
    Paced paced(constraint);
    paced.Play(20, consumption);
    return paced.Plan().price;
  };
  EXPECT_GT(price("at_most: 5000", 2), 4);
  EXPECT_LT(price("at_most: 5000", 0), 2);
  EXPECT_GT(price("at_least: 5000", 0), 4);
  EXPECT_LT(price("at_least: 5000", 2), 2);
}

TEST(Pacer, PricesRiseFarButStayWithinTheirBounds) {
  Paced pressed("at_most: 5000");
  pressed.Play(300, 2);
  EXPECT_GT(pressed.Plan().price, 100 * 3);
  Paced hopeless("at_least: 30000");
  hopeless.Play(5000, 2);
  EXPECT_NEAR(hopeless.Plan().price, 128 * 6.0 / 3, 1e-6);
  Paced idle("at_most: 5000");
  idle.Play(5000, 0);
  EXPECT_NEAR(idle.Plan().price, 0.002 * 3, 1e-4);
}

TEST(Pacer, AReportCorrectsTheCharge) {
  Paced paced("at_most: 5000");
  paced.Play(10, 1);
  const double before = paced.Plan().price;
  paced.pacer().Settle(Amounts{0, 1});
  EXPECT_GT(paced.Plan().price, before);
}

// Consumption of 0 and 2 in turn has a deviation of 1. A floor keeps 300 rounds in reserve.
TEST(Pacer, MarginIsTwoDeviationsOfWhatIsToCome) {
  Paced floor("at_least: 10000");
  Paced lone_cap("at_most: 10000");
  for (int i = 0; i < 2000; ++i) {
    floor.Play(1, 2.0 * (i % 2));
    lone_cap.Play(1, 2.0 * (i % 2));
  }
  EXPECT_NEAR(floor.Assess().margin, 2 * std::sqrt(8000 + 300), 0.1);
  EXPECT_NEAR(floor.Plan().budget.Slack(1), -floor.Assess().margin / 8000, 1e-9);
  EXPECT_EQ(lone_cap.Assess().margin, 0);
}

// The same shortfall, in units of its deviation, at the middle of the horizon and near its end.
TEST(Pacer, APriceCanStillRiseQuicklyNearTheEnd) {
  const auto rise = [](int after) {
    Paced paced("at_most: 10000");
    for (int i = 0; i < after; ++i) paced.Play(1, 2.0 * (i % 2));
    const double before = paced.pacer().Terms()[0].price;
    paced.pacer().Correct(Amounts{0, 1});
    return std::log(paced.pacer().Terms()[0].price / before);
  };
  EXPECT_NEAR(rise(9900) / rise(4900), std::sqrt(4900.0 / 400), 0.1);
}

TEST(Pacer, WarnsEarlyOfAFloorThatCannotBeMet) {
  Paced hopeless("at_least: 30000");
  hopeless.Play(500, 2);
  EXPECT_TRUE(hopeless.Assess().at_risk);
  Paced fine("at_least: 15000");
  fine.Play(500, 2);
  EXPECT_FALSE(fine.Assess().at_risk);
}

}  // namespace
}  // namespace bursar
