// One config for all replicas.
#include "tests/server/fleet/shop.h"

namespace bursar {
namespace {

TEST_F(FleetOfTwo, AnotherInstanceFileIsRefusedUntilItIsCorrected) {
  TestReplica& c = fleet.Add("c");
  ASSERT_OK(c.Start(Replaced(Replaced(kShop, "1000", "9000"), "name: buy", "name: other")));
  fleet.Pass(absl::Seconds(1));
  EXPECT_THAT(c.member().refusal(), Fails(kPrecondition, "not one that the fleet has run on"));
  EXPECT_EQ(fleet.Records().size(), 2);
  ASSERT_OK(c.Start(kShop));
  fleet.Pass(absl::Seconds(3));
  EXPECT_EQ(c.link(), Link::kInTouch);

  ASSERT_OK(a.Start(Replaced(kShop, "1000", "9000")));
  fleet.Pass(absl::Seconds(1));
  EXPECT_THAT(a.member().refusal(), Fails(kPrecondition, "it has 9000, and the fleet 1000"));
}

TEST_F(FleetOfTwo, AnUpdateReachesAllAndOutlastsTheOldFile) {
  Spend(a, 300);
  const std::string cut = Replaced(kShop, "1000", "400");
  ASSERT_OK(Apply(b, Replaced(kShop, "1000", "2000")));
  EXPECT_EQ(Must(Apply(b, cut)).version(), 3);
  EXPECT_THAT(Apply(a, kShop), Fails(absl::StatusCode::kAborted, "version 3"));
  EXPECT_THAT(Apply(a, Replaced(cut, "name: buy", "name: other")), Fails(kPrecondition, "is gone"));

  TestReplica& c = fleet.Join("c");
  EXPECT_EQ(c.harness().Status().config_version(), 3);
  EXPECT_EQ(SpendAll(fleet, c), 100);
  c.harness().disk().LosePower();
  ASSERT_OK(c.Start(cut));
  EXPECT_EQ(c.harness().Status().config_version(), 3);
  fleet.Pass(absl::Seconds(4));
  EXPECT_EQ(c.link(), Link::kInTouch);
}

TEST_F(FleetOfTwo, ACapThatIsAddedCountsWhatEveryReplicaHasSpent) {
  Spend(a, 200);
  fleet.Leap(absl::Hours(24));
  fleet.Pass(absl::Seconds(3));
  Spend(a, 100);
  a.StopCleanly();
  ASSERT_OK(
      Apply(b, Replaced(kShop, "1000}", "1000}, {resource: spend, at_most: 150, every: day}")));
  EXPECT_EQ(SpendAll(fleet, b), 50);
  EXPECT_EQ(b.Buy(), v1::SKIP_REASON_NO_BUDGET);
  EXPECT_EQ(b.harness().Status().constraints(1).progress(), 150);
  fleet.Leap(absl::Hours(24));
  EXPECT_EQ(SpendAll(fleet, b), 150);
}

constexpr const char* kWithFee = R"(arms: [{name: buy, level: 1}, {name: promo, level: 2}]
resources: [{name: spend}, {name: fee}]
reports: {timeout: 5s, late_window: 10s}
)";

absl::Status Change(TestReplica& replica, const std::string& yaml) {
  v1::UpdateConfigRequest request;
  *request.mutable_config() = ConfigFrom(yaml);
  request.set_expected_version(replica.harness().Status().config_version());
  v1::UpdateConfigResponse response;
  return replica.member().UpdateConfig(request, response);
}

TEST(FleetConfig, AResourceStaysWhileAnyReplicaGetsReportsOfIt) {
  TestFleet fleet(kWithFee);
  TestReplica& idle = fleet.Join("idle");
  TestReplica& busy = fleet.Join("busy");
  fleet.Pass(absl::Seconds(30));
  busy.harness().Spend(busy.harness().Buy(), 1, "outcome { consumption { key: 'fee' value: 1 } }");
  fleet.Pass(absl::Seconds(2));
  const std::string without = Replaced(kWithFee, ", {name: fee}", "");
  EXPECT_THAT(Change(idle, without), Fails(kPrecondition, "at replica 'busy'"));
  fleet.Pass(absl::Seconds(12));
  EXPECT_OK(Change(idle, without));
}

TEST(FleetConfig, AReplicaThatWasDownWhileANameWasReusedCatchesUp) {
  TestFleet fleet(kWithFee);
  TestReplica& up = fleet.Join("up");
  TestReplica& down = fleet.Join("down");
  const std::string open = down.harness().Buy("candidates { arm: 'buy' }");
  down.harness().Buy("candidates { arm: 'promo' }");
  down.StopCleanly();
  Must(Change(up, absl::StrCat(kWithFee, "retired_arms: [promo]")));
  fleet.Pass(absl::Seconds(12));
  Must(Change(up,
              Replaced(Replaced(kWithFee, ", {name: promo, level: 2}", ""), ", {name: fee}", "")));
  Must(Change(up,
              Replaced(Replaced(kWithFee, "level: 2", "level: 3"), "fee}", "fee, on_event: 1}")));
  ASSERT_OK(down.Start(kWithFee));
  fleet.Pass(absl::Seconds(3));
  ASSERT_OK(down.member().refusal());
  EXPECT_EQ(Must(down.harness().Decide("candidates { arm: 'promo' }")).offer(), 3);
  EXPECT_FALSE(down.harness().Spend(open, 1).late());
  fleet.Pass(absl::Seconds(10));
  EXPECT_EQ(down.harness().Status().open_decisions(), 0);
}

}  // namespace
}  // namespace bursar
