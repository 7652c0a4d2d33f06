#include "client/simulation/simulation.h"

#include <absl/strings/str_replace.h>

#include <cmath>

#include "client/simulation/comparison.h"
#include "client/simulation/local_endpoint.h"
#include "client/simulation/optimum.h"
#include "tests/support/fakes.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

// Each round offers to skip, or to take one item of this reward and these excesses.
double Best(const std::vector<std::vector<double>>& items,
            const std::vector<double>& skip_excesses) {
  BestPolicy policy(2, skip_excesses.size());
  for (const std::vector<double>& item : items) {
    policy.Add(0, skip_excesses);
    policy.Add(item[0], std::span(item).subspan(1));
  }
  return policy.Solve().reward_per_round;
}

TEST(BestPolicy, TakesEveryGainWithoutConstraints) {
  EXPECT_NEAR(Best({{3}, {-1}, {6}}, {}), 3, 1e-5);
}

// Room for one and a half of three items: all of the 6 and half of the 3.
TEST(BestPolicy, SolvesAFractionalKnapsack) {
  EXPECT_NEAR(Best({{3, 0.5}, {1, 0.5}, {6, 0.5}}, {-0.5}), 7.5 / 3, 1e-5);
}

// The same, but a floor demands half of the item worth 1, which pushes out the 3.
TEST(BestPolicy, PaysForAFloor) {
  constexpr double kFloor = 0.5 / 3;
  EXPECT_NEAR(Best({{3, 0.5, kFloor}, {1, 0.5, kFloor - 1}, {6, 0.5, kFloor}}, {-0.5, kFloor}),
              6.5 / 3, 1e-5);
}

std::unique_ptr<Endpoint> EndpointFor(const std::string& yaml) {
  SeededEntropy entropy;
  return Must(MakeLocalEndpoint(ConfigFrom(yaml), entropy));
}

// The share of the optimum that the arms played were worth. Every constraint must be met.
double ShareEarned(const std::string& name, const ScenarioSetup& setup, uint64_t delay = 0,
                   const std::string& learner = "") {
  const Scenario scenario = Must(FindScenario(name));
  const auto endpoint = EndpointFor(
      absl::StrReplaceAll(scenario.InstanceFile(setup), {{"learner: {", "learner: {" + learner}}));
  SimulationOptions options;
  options.setup = setup;
  options.play.delay = delay;
  const SimulationResult result = Must(Simulate(scenario, *endpoint, options));
  for (const v1::ConstraintStatus& constraint : result.status.constraints()) {
    EXPECT_EQ(constraint.outlook(), v1::ConstraintStatus::OUTLOOK_MET) << constraint.name();
  }
  const double share =
      result.expected_reward.value_or(0) / Must(Optimum(scenario, setup, setup.rounds));
  EXPECT_LT(share, 1.15);
  return share;
}

constexpr ScenarioSetup kShort{50'000, 1, 0, {}};

TEST(Learning, Bidding) { EXPECT_GT(ShareEarned("bidding", kShort), 0.97); }
TEST(Learning, BiddingWithLateReports) { EXPECT_GT(ShareEarned("bidding", kShort, 500), 0.93); }
TEST(Learning, SecondPrice) { EXPECT_GT(ShareEarned("second-price", kShort), 0.97); }
// With only some 400 conversions, luck can still take the cost per action past its bound.
TEST(Learning, RareConversionsUnderACostPerActionNeverStopPlay) {
  const Scenario scenario = Must(FindScenario("target-cpa"));
  int kept = 0;
  for (uint64_t seed = 1; seed <= 5; ++seed) {
    SimulationOptions options;
    options.setup.seed = seed;
    const auto endpoint = EndpointFor(scenario.InstanceFile(options.setup));
    const SimulationResult result = Must(Simulate(scenario, *endpoint, options));
    const double optimum = Must(Optimum(scenario, options.setup, options.setup.rounds));
    EXPECT_GT(result.expected_reward.value_or(0), 0.6 * optimum) << seed;
    EXPECT_LT(result.status.constraints(1).progress(), 105) << seed;
    kept += result.status.constraints(1).progress() <= 100 ? 1 : 0;
  }
  EXPECT_GE(kept, 4);
}
TEST(Learning, Pricing) { EXPECT_GT(ShareEarned("pricing", kShort), 0.96); }
TEST(Learning, ScarceStock) { EXPECT_GT(ShareEarned("scarce", kShort), 0.75); }
TEST(Learning, RareClicksStarveNoArm) {
  for (uint64_t seed = 1; seed <= 5; ++seed)
    EXPECT_GT(ShareEarned("creatives", {50'000, seed, 0, {}}), 0.85) << seed;
}
TEST(Learning, Linear) { EXPECT_GT(ShareEarned("linear", kShort), 0.92); }
TEST(Learning, AThousandLevels) { EXPECT_GT(ShareEarned("many-prices", {15'000, 1, 0, {}}), 0.9); }
TEST(Learning, AThousandDescribedArms) {
  EXPECT_GT(ShareEarned("many-offers", {15'000, 1, 0, {}}), 0.85);
}
TEST(Learning, WithTheRemainderForm) {
  EXPECT_GT(ShareEarned("pricing", kShort, 0, "primal: square_cb_remainder, "), 0.96);
}
TEST(Learning, WithVaw) { EXPECT_GT(ShareEarned("linear", kShort, 0, "oracle: vaw, "), 0.88); }
TEST(Learning, WithGradientSteps) {
  EXPECT_GT(ShareEarned("bidding", kShort, 0, "oracle: gradient, "), 0.9);
}

TEST(Learning, SilentLossesCostLittle) {
  for (const char* name : {"bidding", "pricing"}) {
    EXPECT_GT(ShareEarned(name, {50'000, 1, 0, 564}, 500), ShareEarned(name, kShort, 500) - 0.02)
        << name;
  }
}

TEST(Learning, FollowsAWorldThatSwitches) {
  EXPECT_GT(ShareEarned("linear", {100'000, 1, 3, {}}), 0.88);
}

TEST(Baselines, AreTunedKeepTheCapAndDoNoBetter) {
  const Scenario scenario = Must(FindScenario("pricing"));
  const auto endpoint = EndpointFor(scenario.InstanceFile({20'000, 1, 0, {}}));
  const auto trial = [&](Endpoint& player, const PlayOptions& play) {
    SimulationOptions options;
    options.play = play;
    return Simulate(scenario, player, options).status();
  };
  const Recording own = Must(Record(*endpoint, {}, trial));
  SeededEntropy entropy;
  const std::vector<Recording> baselines =
      Must(RunBaselines(Must(endpoint->GetConfig()), own, {}, entropy, trial));
  ASSERT_EQ(baselines.size(), 4);
  for (const Recording& baseline : baselines) {
    EXPECT_TRUE(baseline.kept_constraints) << baseline.name;
  }
  for (const Recording& other : std::span(baselines).last(2))
    EXPECT_LT(other.reward(), own.reward()) << other.name;
  // A pacer that works sells nearly all of the stock of 2,400, and no faster than it should.
  for (const Recording& pacer : std::span(baselines).first(2)) {
    // The best of many runs in hindsight is also the luckiest, and luck is worth 1% of 2,400 sales.
    EXPECT_LT(pacer.reward(), 1.01 * own.reward()) << pacer.name;
    EXPECT_GT(pacer.trace.back().resources(0).used(), 2300) << pacer.name;
    EXPECT_NEAR(pacer.trace[49].resources(0).used(), 1200, 200) << pacer.name;
  }
}

TEST(Learning, CapsWinOverAFloorThatCannotBeMetAndTheStatusSaysSoEarly) {
  class OneEach final : public Traffic {
   public:
    absl::Status Ask(v1::DecideRequest& /*request*/) override { return absl::OkStatus(); }
    void Resolve(const v1::DecideResponse& /*decision*/, v1::Outcome& outcome) override {
      outcome = Proto<v1::Outcome>(
          "reward: 1 consumption { key: 'spend' value: 1 } consumption { key: 'views' value: 1 }");
    }
  };
  const auto endpoint = EndpointFor(R"(horizon: {decisions: 20000}
arms: [{name: none, skip: true}, {name: buy}]
resources: [{name: spend, max: 1}, {name: views}]
constraints: [{resource: spend, at_most: 5000}, {resource: views, at_least: 8000}])");
  OneEach traffic;
  ASSERT_OK(Play(*endpoint, traffic, 4000, {}));
  EXPECT_EQ(Must(endpoint->GetStatus()).constraints(1).outlook(),
            v1::ConstraintStatus::OUTLOOK_AT_RISK);
  ASSERT_OK(Play(*endpoint, traffic, 16'000, {}));
  const v1::GetStatusResponse status = Must(endpoint->GetStatus());
  EXPECT_THAT(status.resources(0).used(), testing::AllOf(testing::Ge(4990), testing::Le(5000)));
  EXPECT_EQ(status.constraints(1).outlook(), v1::ConstraintStatus::OUTLOOK_BROKEN);
  EXPECT_TRUE(std::isfinite(status.constraints(1).shadow_price()));
}

TEST(Simulate, GoesOnWhereItLeftOff) {
  const Scenario scenario = Must(FindScenario("pricing"));
  const auto whole = EndpointFor(scenario.InstanceFile({3200, 1, 0, {}}));
  const auto halves = EndpointFor(scenario.InstanceFile({3200, 1, 0, {}}));
  SimulationOptions first_half;
  first_half.stop_at = 1600;
  EXPECT_EQ(Must(Simulate(scenario, *halves, first_half)).status.decisions(), 1600);
  const SimulationResult resumed = Must(Simulate(scenario, *halves, {}));
  EXPECT_EQ(resumed.status.DebugString(),
            Must(Simulate(scenario, *whole, {})).status.DebugString());
  EXPECT_EQ(resumed.expected_reward, std::nullopt);
}

TEST(Simulate, LeavesAnotherInstancesBudgetAlone) {
  const auto endpoint = EndpointFor("arms: [{name: a}]");
  EXPECT_THAT(Simulate(Must(FindScenario("pricing")), *endpoint, {}),
              Fails(kPrecondition, "--print-config"));
  EXPECT_EQ(Must(endpoint->GetStatus()).decisions(), 0);
}

// Rewards of one in a million, in micros, with a `max` that is a thousand times too loose.
TEST(Learner, NeedsNoTuningForOddUnits) {
  class OddTraffic final : public Traffic {
   public:
    absl::Status Ask(v1::DecideRequest& /*request*/) override { return absl::OkStatus(); }
    void Resolve(const v1::DecideResponse& decision, v1::Outcome& outcome) override {
      outcome.set_reward(decision.arm() == "good" ? 2e-6 : 1e-6);
      (*outcome.mutable_consumption())["micros"] = 1e4;
    }
  };
  const auto endpoint = EndpointFor(R"(horizon: {decisions: 40000}
arms: [{name: none, skip: true}, {name: good}, {name: poor}]
resources: [{name: micros, max: 1e7}]
constraints: [{resource: micros, at_most: 2e8, hard: false}])");
  OddTraffic traffic;
  ASSERT_OK(Play(*endpoint, traffic, 40'000, {}));
  const v1::GetStatusResponse status = Must(endpoint->GetStatus());
  EXPECT_LE(status.resources(0).used(), 2e8);
  EXPECT_GT(status.reward(), 0.97 * 20'000 * 2e-6);
}

}  // namespace
}  // namespace bursar
