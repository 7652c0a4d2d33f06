#include "client/simulation/simulation.h"

#include "client/simulation/local_endpoint.h"
#include "client/simulation/optimum.h"
#include "tests/support/fakes.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

// Each round offers to skip, or to take one item of this reward and these excesses.
double Optimum(const std::vector<std::vector<double>>& items,
               const std::vector<double>& skip_excesses) {
  BestPolicy policy(2, skip_excesses.size());
  for (const std::vector<double>& item : items) {
    policy.Add(0, skip_excesses);
    policy.Add(item[0], std::span(item).subspan(1));
  }
  return policy.RewardPerRound();
}

TEST(BestPolicy, TakesEveryGainWithoutConstraints) {
  EXPECT_NEAR(Optimum({{3}, {-1}, {6}}, {}), 3, 1e-5);
}

// Room for one and a half of three items: all of the 6 and half of the 3.
TEST(BestPolicy, SolvesAFractionalKnapsack) {
  EXPECT_NEAR(Optimum({{3, 0.5}, {1, 0.5}, {6, 0.5}}, {-0.5}), 7.5 / 3, 1e-5);
}

// The same, but a floor demands half of the item worth 1, which pushes out the 3.
TEST(BestPolicy, PaysForAFloor) {
  constexpr double kFloor = 0.5 / 3;
  EXPECT_NEAR(Optimum({{3, 0.5, kFloor}, {1, 0.5, kFloor - 1}, {6, 0.5, kFloor}}, {-0.5, kFloor}),
              6.5 / 3, 1e-5);
}

std::unique_ptr<Endpoint> EndpointFor(const std::string& yaml) {
  SeededEntropy entropy;
  return Must(MakeLocalEndpoint(ConfigFrom(yaml), entropy));
}

struct Goal {
  const char* scenario;
  uint64_t delay;
  double share;
};

void PrintTo(const Goal& goal, std::ostream* out) {
  *out << goal.scenario << "-delay-" << goal.delay;
}

class Learning : public testing::TestWithParam<Goal> {};

TEST_P(Learning, NearsTheOptimumAndMeetsEveryConstraint) {
  const Scenario scenario = Must(FindScenario(GetParam().scenario));
  const auto endpoint = EndpointFor(scenario.InstanceFile(50'000, 1));
  SimulationOptions options;
  options.play.delay = GetParam().delay;
  const SimulationResult result = Must(Simulate(scenario, *endpoint, options));
  EXPECT_GT(result.expected_reward.value_or(0) / result.optimum, GetParam().share);
  EXPECT_LT(result.expected_reward.value_or(0) / result.optimum, 1.02);
  for (const v1::ConstraintStatus& constraint : result.status.constraints()) {
    EXPECT_EQ(constraint.outlook(), v1::ConstraintStatus::OUTLOOK_MET) << constraint.name();
  }
}

INSTANTIATE_TEST_SUITE_P(Scenarios, Learning,
                         testing::Values(Goal{"bidding", 0, 0.97}, Goal{"bidding", 500, 0.93},
                                         Goal{"pricing", 0, 0.96}, Goal{"pricing", 500, 0.88},
                                         Goal{"creatives", 0, 0.8}));

TEST(Simulate, GoesOnWhereItLeftOff) {
  const Scenario scenario = Must(FindScenario("pricing"));
  const auto whole = EndpointFor(scenario.InstanceFile(3200, 1));
  const auto halves = EndpointFor(scenario.InstanceFile(3200, 1));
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
