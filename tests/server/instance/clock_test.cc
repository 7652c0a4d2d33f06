// Horizons and constraints that go by the clock.
#include <random>

#include "server/base/dates.h"
#include "tests/support/harness.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

// With no skip arm and no pacing, it buys for as long as the caps allow.
std::string Greedy(const std::string& constraints = "{resource: spend, at_most: 10, every: day}") {
  return absl::StrCat(R"(time_zone: Europe/Berlin
horizon: {start: 2027-03-27, end: 2027-03-29}
arms: [{name: buy}]
resources: [{name: spend, max: 1}]
reports: {timeout: 1h}
constraints: [)",
                      constraints, "]");
}

void StartAt(Harness& harness, const std::string& time, const std::string& yaml = Greedy()) {
  harness.clock().Set(At(time));
  Must(harness.Start(yaml));
}

int BuyAllAt(Harness& harness, const std::string& time) {
  harness.clock().Set(At(time));
  int bought = 0;
  for (auto decision = harness.Decide(); decision.ok(); decision = harness.Decide()) {
    harness.Spend(decision->decision_id(), 1);
    ++bought;
  }
  return bought;
}

TEST(Clock, NothingIsDecidedOutsideTheHorizon) {
  Harness harness;
  StartAt(harness, "2027-03-26T23:59:59+01:00");
  EXPECT_THAT(harness.Decide(), Fails(kPrecondition, "starts at 2027-03-27 00:00 CET"));
  EXPECT_EQ(harness.Status().phase(), v1::PHASE_NOT_STARTED);
  EXPECT_EQ(BuyAllAt(harness, "2027-03-29T23:59:59+02:00"), 10);
  EXPECT_EQ(BuyAllAt(harness, "2027-03-30T00:00:00+02:00"), 0);
  EXPECT_THAT(harness.Decide(), Fails(kPrecondition, "ended at 2027-03-30 00:00 CEST"));
  const v1::ConstraintStatus cap = harness.Status().constraints(0);
  EXPECT_EQ(cap.progress(), 10);
  EXPECT_EQ(cap.outlook(), v1::ConstraintStatus::OUTLOOK_MET);

  StartAt(harness, "2027-03-26T12:00:00Z",
          Replaced(Greedy(), "[{name: buy}", "[{name: buy}, {name: no, skip: true}"));
  EXPECT_EQ(Must(harness.Decide()).skip_reason(), v1::SKIP_REASON_NOT_STARTED);
  EXPECT_EQ(harness.Status().decisions(), 10);
}

TEST(Clock, ADailyCapStartsOverAtLocalMidnightWithinALifetimeCap) {
  Harness harness;
  StartAt(harness, "2027-03-27T00:00:00+01:00",
          Greedy("{resource: spend, at_most: 10, every: day}, {resource: spend, at_most: 25}"));
  EXPECT_EQ(BuyAllAt(harness, "2027-03-27T23:59:59.99+01:00"), 10);
  EXPECT_EQ(BuyAllAt(harness, "2027-03-28T00:00:00+01:00"), 10);
  EXPECT_EQ(BuyAllAt(harness, "2027-03-28T23:59:59+02:00"), 0);
  const v1::ConstraintStatus day = harness.Status().constraints(0);
  EXPECT_EQ(day.name(), "daily spend cap");
  EXPECT_EQ(ToTime(day.end()) - ToTime(day.start()), absl::Hours(23));
  EXPECT_EQ(BuyAllAt(harness, "2027-03-29T00:00:00+02:00"), 5);
}

TEST(Clock, HoldsAndLateReportsBelongToTheDayOfTheirDecision) {
  Harness harness;
  StartAt(harness, "2027-03-27T23:59:59+01:00");
  const std::string open = harness.Buy();
  const std::string closed = harness.Buy();
  harness.Spend(closed, 0.25);
  harness.clock().Advance(absl::Seconds(2));
  EXPECT_EQ(harness.Status().constraints(0).held(), 0);
  harness.Spend(open, 1);
  harness.RestartAfterPowerLoss();
  EXPECT_TRUE(harness.Spend(closed, 0.5, "report_id: 'more'").late());
  const v1::ConstraintStatus cap = harness.Status().constraints(0);
  EXPECT_EQ(cap.progress(), 0);
  ASSERT_EQ(cap.past_periods().size(), 1);
  EXPECT_EQ(cap.past_periods(0).progress(), 1.75);
  EXPECT_EQ(BuyAllAt(harness, "2027-03-28T00:00:02+01:00"), 10);
}

TEST(Clock, AClockThatJumpsOpensNoBudgetTwice) {
  Harness harness;
  StartAt(harness, "2027-03-27T00:00:00+01:00", Replaced(Greedy(), ", end: 2027-03-29", ""));
  harness.Buy();
  EXPECT_EQ(BuyAllAt(harness, "2027-03-27T23:59:00+01:00"), 9);
  EXPECT_EQ(BuyAllAt(harness, "2027-03-28T00:01:00+01:00"), 10);
  EXPECT_EQ(BuyAllAt(harness, "2027-03-27T23:58:00+01:00"), 0);
  harness.clock().Set(At("2031-01-01T00:00:00Z"));
  harness.Restart();
  EXPECT_EQ(BuyAllAt(harness, "2027-03-28T00:02:00+01:00"), 0);
}

TEST(Clock, ACapAddedAtNoonCountsTheMorning) {
  Harness harness;
  StartAt(harness, "2027-03-27T00:00:00+01:00",
          Greedy("{resource: spend, at_most: 4, every: hour}"));
  EXPECT_EQ(BuyAllAt(harness, "2027-03-27T23:30:00+01:00") +
                BuyAllAt(harness, "2027-03-28T09:00:00+02:00"),
            8);
  harness.clock().Set(At("2027-03-28T12:00:00+02:00"));
  harness.Buy();
  Must(harness.Update(Greedy()));
  EXPECT_EQ(BuyAllAt(harness, "2027-03-28T12:00:01+02:00"), 10 - 4 - 1);
}

TEST(Clock, TheFirstDecisionOfAPeriodWaitsForTheDisk) {
  Harness harness;
  StartAt(harness, "2027-03-27T23:59:59+01:00",
          Greedy("{resource: spend, at_most: 1e6, every: day}"));
  const auto waits = [&] {
    v1::DecideResponse response;
    return harness.instance().calls().Decide({}, response).position > 0;
  };
  harness.Buy();
  EXPECT_FALSE(waits());
  harness.clock().Advance(absl::Seconds(1));
  EXPECT_TRUE(waits());
}

// Each buy spends 1 and earns the visitor's worth, which is even between 0 and 1.
class Shoppers {
 public:
  explicit Shoppers(const std::string& constraints, const std::string& more = "") {
    StartAt(harness_, "2027-03-27T00:00:00Z", Yaml(constraints) + more);
  }

  static std::string Yaml(const std::string& constraints) {
    return absl::StrCat(
        "horizon: {start: 2027-03-27}\nfeatures: [{name: worth}]\n",
        "arms: [{name: pass, skip: true}, {name: buy}]\nresources: [{name: spend, max: 1}]\n",
        "constraints: [", constraints, "]\n");
  }

  // Returns how many were bought. The reward is the worth plus `shift`.
  int Run(int minutes, int per_minute, double shift = 0) {
    int bought = 0;
    for (int i = 0; i < minutes * per_minute; ++i) {
      const double worth = std::uniform_real_distribution<>()(random_);
      const v1::DecideResponse decision =
          Must(harness_.Decide(absl::StrCat("context { dense: ", worth, " }")));
      harness_.clock().Advance(absl::Minutes(1) / per_minute);
      if (decision.skip()) continue;
      harness_.Spend(decision.decision_id(), 1,
                     absl::StrCat("outcome { reward: ", worth + shift, " }"));
      ++bought;
    }
    return bought;
  }

  Harness& harness() { return harness_; }

 private:
  Harness harness_;
  std::mt19937_64 random_{5};
};

TEST(Pacing, EachHourIsEvenFromItsFirstMinutesAndAcrossARestart) {
  Shoppers shoppers(
      "{resource: spend, at_most: 1200, every: hour}, {resource: spend, at_most: 1e6}");
  EXPECT_NEAR(shoppers.Run(60, 100), 1190, 10);
  EXPECT_NEAR(shoppers.Run(6, 100), 120, 30);
  shoppers.harness().RestartAfterPowerLoss();
  EXPECT_NEAR(shoppers.Run(24, 300), 480, 50);
  const v1::GetStatusResponse status = shoppers.harness().Status();
  EXPECT_NEAR(status.constraints(0).planned(), 600, 10);
  EXPECT_NEAR(status.constraints(0).forecast(), 1170, 30);
  EXPECT_FALSE(status.constraints(1).has_planned());
  EXPECT_EQ(status.constraints(1).shadow_price(), 0);
}

TEST(Pacing, ACutBelowTheSpendDoesNotHoldBackTheNextPeriod) {
  Shoppers shoppers("{resource: spend, at_most: 1200, every: hour}");
  shoppers.Run(40, 100);
  Must(shoppers.harness().Update(Shoppers::Yaml("{resource: spend, at_most: 600, every: hour}")));
  EXPECT_EQ(shoppers.Run(20, 100), 0);
  EXPECT_NEAR(shoppers.Run(15, 100), 150, 30);
}

TEST(Pacing, AFloorThatWasOutOfReachLetsGoOnceItIsLowered) {
  const std::string limits =
      "{resource: spend, at_most: 1200, every: hour}, {resource: reward, at_least: 5000, every: "
      "hour}";
  Shoppers shoppers(limits);
  EXPECT_NEAR(shoppers.Run(60 + 30, 100), 1200 + 600, 100);
  EXPECT_EQ(shoppers.harness().Status().constraints(1).outlook(),
            v1::ConstraintStatus::OUTLOOK_AT_RISK);
  Must(shoppers.harness().Update(Shoppers::Yaml(Replaced(limits, "5000", "100"))));
  shoppers.Run(30, 100);
  EXPECT_NEAR(shoppers.Run(30, 100), 600, 60);
}

TEST(Pacing, AFloorIsAtRiskAsSoonAsACutStopsTheSpending) {
  const std::string limits =
      "{resource: spend, at_most: 1200, every: hour}, {resource: reward, at_least: 800, every: "
      "hour}";
  Shoppers shoppers(limits);
  shoppers.Run(60 + 10, 100);
  EXPECT_EQ(shoppers.harness().Status().constraints(1).outlook(),
            v1::ConstraintStatus::OUTLOOK_ON_TRACK);
  Must(shoppers.harness().Update(Shoppers::Yaml(Replaced(limits, "1200", "100"))));
  const v1::ConstraintStatus floor = shoppers.harness().Status().constraints(1);
  EXPECT_EQ(floor.outlook(), v1::ConstraintStatus::OUTLOOK_AT_RISK);
  EXPECT_NEAR(floor.forecast(), floor.progress(), 1e-6);
}

TEST(Pacing, ALongRunningInstanceForgets) {
  const auto predicted = [](const std::string& learner) {
    Shoppers shoppers("", learner);
    shoppers.Run(600, 5);
    shoppers.Run(200, 5, /*shift=*/1);
    return Must(shoppers.harness().Decide("context { dense: 0.5 } dry_run: true"))
        .explanation()
        .arms(1)
        .reward();
  };
  EXPECT_NEAR(predicted("learner: {memory: 1h}"), 1.47, 0.05);
  EXPECT_NEAR(predicted(""), 0.75, 0.05);
}

}  // namespace
}  // namespace bursar
