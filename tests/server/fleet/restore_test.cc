// When etcd loses writes.
#include "tests/server/fleet/shop.h"

namespace bursar {
namespace {

TEST_F(FleetOfTwo, AfterEtcdIsRestoredTheReplicasPutBackWhatItLost) {
  const FakeEtcd backup = fleet.etcd();
  TestReplica& c = fleet.Join("c");
  Spend(a, 300);
  Spend(c, 200);
  ASSERT_OK(Apply(a, Replaced(kShop, "1000", "800")));
  fleet.Pass(absl::Seconds(1));
  c.StopCleanly();
  fleet.Pass(absl::Seconds(1));

  fleet.etcd() = backup;
  fleet.Pass(absl::Seconds(4));
  EXPECT_EQ(b.link(), Link::kWary);
  EXPECT_THAT(b.trouble(),
              testing::AllOf(testing::HasSubstr("restored"), testing::EndsWith(": 'c'")));
  const int meanwhile = SpendAll(fleet, b);
  EXPECT_LE(meanwhile, 5);
  EXPECT_EQ(b.Buy(), v1::SKIP_REASON_NO_ETCD);

  EXPECT_OK(Apply(b, Replaced(kShop, "1000", "800") + "reports: {timeout: 20m}"));
  ASSERT_OK(Release(b, "c", true));
  EXPECT_EQ(SpendAll(fleet, b), 300 - meanwhile);
  EXPECT_EQ(fleet.Join("d").harness().Status().constraints(0).target(), 800);
}

TEST_F(FleetOfTwo, AnEmptyEtcdIsFilledAgainFromTheDisksBeforeANewcomerCanFoundAFleet) {
  Spend(a, 600);
  a.StopCleanly();
  b.StopCleanly();
  fleet.etcd() = FakeEtcd();
  TestReplica& c = fleet.Add("c");
  for (TestReplica* replica : {&c, &b, &a}) {
    ASSERT_OK(replica->Start(kShop));
    fleet.Pass(absl::Milliseconds(500));
  }
  EXPECT_EQ(SpendAll(fleet, c), 400);
}

TEST_F(FleetOfTwo, AFleetThatWasFoundedBehindTheirBacksGetsTheirBooksAndTheirConfig) {
  Spend(a, 600);
  ASSERT_OK(Apply(a, Replaced(kShop, "1000", "800")));
  a.CutOff();
  b.CutOff();
  fleet.etcd() = FakeEtcd();
  TestReplica& c = fleet.Join("c");
  Spend(c, 100);
  a.Reconnect();
  b.Reconnect();
  fleet.Pass(absl::Seconds(3));
  EXPECT_EQ(SpendAll(fleet, c), 100);
  EXPECT_EQ(b.link(), Link::kInTouch);
}

}  // namespace
}  // namespace bursar
