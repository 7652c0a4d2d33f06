// How replicas share the pace, floors and ratios.
#include <array>
#include <random>

#include "tests/server/fleet/test_fleet.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using Loads = std::array<int, 3>;  // Requests in each tenth of a second.

// A buy spends 1 and earns the visitor's worth, from 0 to 1. The horizon has 200 seconds.
class Campaign {
 public:
  explicit Campaign(const std::string& constraints, const std::string& end = "08:03:30Z")
      : fleet_(absl::StrCat("horizon: {start: 2027-01-15T08:00:10Z, end: 2027-01-15T", end, R"(}
features: [{name: worth}]
arms: [{name: skip, skip: true}, {name: buy}]
resources: [{name: spend, max: 1}]
constraints: )",
                            constraints)) {
    for (const char* name : {"a", "b", "c"}) fleet_.Join(name);
    fleet_.Pass(At("2027-01-15T08:00:10Z") - fleet_.clock().Now());
  }

  // Returns what each replica spent.
  std::array<double, 3> Play(int seconds, const Loads& loads, double cost_of_a_buy = 0) {
    std::array<double, 3> spent{};
    for (int tick = 0; tick < 10 * seconds; ++tick) {
      for (size_t i = 0; i < loads.size(); ++i) {
        for (int request = 0; request < loads[i]; ++request)
          spent[i] += Visit(replica(i), cost_of_a_buy);
      }
      fleet_.Pass(absl::Milliseconds(100));
    }
    return spent;
  }

  TestReplica& replica(size_t index) { return fleet_.replicas()[index]; }
  double spent() const { return spent_; }
  double reward() const { return reward_; }

 private:
  double Visit(TestReplica& replica, double cost_of_a_buy) {
    v1::DecideRequest request;
    const double worth = std::uniform_real_distribution<>()(random_);
    request.mutable_context()->add_dense(worth);
    const v1::DecideResponse decision = Must(replica.harness().Decide(request));
    if (decision.skip()) return 0;
    v1::ReportRequest report;
    report.set_decision_id(decision.decision_id());
    report.mutable_outcome()->set_reward(worth - cost_of_a_buy);
    (*report.mutable_outcome()->mutable_consumption())["spend"] = 1;
    Must(replica.harness().Report(report));
    reward_ += worth - cost_of_a_buy;
    ++spent_;
    return 1;
  }

  TestFleet fleet_;
  std::mt19937_64 random_{1};
  double spent_ = 0;
  double reward_ = 0;
};

double Sum(const std::array<double, 3>& parts) { return parts[0] + parts[1] + parts[2]; }

TEST(FleetPace, ACapIsSpentEvenlyAndInProportionToTraffic) {
  Campaign campaign("[{resource: spend, at_most: 20000}]");
  const std::array<double, 3> spent = campaign.Play(100, {28, 10, 2});
  EXPECT_NEAR(Sum(spent), 10'000, 200);
  EXPECT_NEAR(spent[0] / Sum(spent), 0.70, 0.02);
  EXPECT_NEAR(spent[2] / Sum(spent), 0.05, 0.01);
  campaign.Play(100, {28, 10, 2});
  EXPECT_THAT(campaign.spent(), testing::AllOf(testing::Ge(19'900), testing::Le(20'000)));
  // Buying the best quarter of the visitors earns 0.875 for each.
  EXPECT_GT(campaign.reward() / campaign.spent(), 0.85);
}

// Over ten hours the rate of traffic is averaged for minutes, but a move must not take that long.
TEST(FleetPace, ItHoldsWhenTrafficMovesOrAReplicaDies) {
  Campaign campaign("[{resource: spend, at_most: 3600000}]", "18:00:10Z");  // 100 a second.
  campaign.Play(200, {28, 10, 2});
  campaign.Play(3, {2, 10, 28});
  const std::array<double, 3> moved = campaign.Play(10, {2, 10, 28});
  EXPECT_NEAR(Sum(moved), 1000, 100);
  EXPECT_NEAR(moved[2], 700, 100);
  campaign.replica(2).Crash();
  campaign.Play(3, {10, 30, 0});
  EXPECT_NEAR(Sum(campaign.Play(10, {10, 30, 0})), 1000, 100);
}

TEST(FleetPace, TheSurvivorsTakeOverAFloor) {
  Campaign campaign("[{resource: spend, at_least: 20000}]");
  campaign.Play(100, {28, 10, 2}, /*cost_of_a_buy=*/1);
  campaign.replica(0).Crash();
  campaign.Play(100, {0, 20, 4}, /*cost_of_a_buy=*/1);
  EXPECT_THAT(campaign.spent(), testing::AllOf(testing::Ge(20'000), testing::Le(21'500)));
}

TEST(FleetPace, ARatioIsMetByTheFleetAsAWhole) {
  Campaign campaign("[{resource: reward, per: spend, at_least: 0.8}]");
  campaign.Play(100, {28, 10, 2});
  campaign.Play(100, {2, 10, 28});
  EXPECT_THAT(campaign.reward() / campaign.spent(),
              testing::AllOf(testing::Ge(0.8), testing::Le(0.81)));
  EXPECT_GT(campaign.spent(), 0.37 * 80'000);  // The best would buy 40% of the visitors.
}

TEST(FleetPace, WithoutEtcdEachKeepsToItsShareOfASoftCap) {
  Campaign campaign("[{resource: spend, at_most: 20000, hard: false}]");
  campaign.Play(50, {28, 10, 2});
  for (size_t i = 0; i < 3; ++i) campaign.replica(i).CutOff();
  campaign.Play(150, {28, 10, 2});
  EXPECT_NEAR(campaign.spent(), 20'000, 500);
}

}  // namespace
}  // namespace bursar
