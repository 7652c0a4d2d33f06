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

}  // namespace
}  // namespace bursar
