// Names, disks and fleets that are not what they seem.
#include "server/durable/data_tools.h"
#include "tests/server/fleet/shop.h"

namespace bursar {
namespace {

void CopyDisk(TestReplica& from, TestReplica& to) {
  for (const auto& [path, bytes] : from.harness().disk().Contents())
    to.harness().disk().Put(path, bytes);
}

TEST_F(FleetOfTwo, AnotherPrefixIsRefused) {
  ASSERT_OK(a.Start(kShop, "/bursr"));
  fleet.Pass(absl::Seconds(3));
  EXPECT_THAT(a.member().refusal(), Fails(kPrecondition, "under /bursar/test/, not /bursr/test/"));
  EXPECT_EQ(fleet.Records().size(), 2);
}

TEST_F(FleetOfTwo, ItemsKeysAndRiskAreRefusedWithTheReason) {
  const auto is_refused = Fails(kPrecondition, "a fleet cannot share items");
  EXPECT_THAT(a.harness().PutItems("items {name: 'mug'}"), is_refused);
  for (const std::string key : {"for_each: [item]", "risk: 0.01"}) {
    const std::string file = Replaced(kShop, "at_most:", key + ", at_most:");
    EXPECT_THAT(a.harness().Update(file), is_refused);
    EXPECT_THAT(fleet.Add(key.substr(0, 4)).Start(file), is_refused);
  }
}

TEST_F(FleetOfTwo, ASecondProcessUnderOneNameIsRefused) {
  TestReplica& second = fleet.Join("a");
  EXPECT_THAT(second.member().refusal(), Fails(kPrecondition, "in use by the replica at a:7460"));
  EXPECT_EQ(second.Buy(), v1::SKIP_REASON_NOT_JOINED);
  EXPECT_EQ(a.link(), Link::kInTouch);
}

TEST_F(FleetOfTwo, ACopyOfARunningReplicasDiskIsRefused) {
  TestReplica& twin = fleet.Add("a");
  CopyDisk(a, twin);
  ASSERT_OK(twin.Start(kShop));
  fleet.Pass(absl::Seconds(3));
  EXPECT_THAT(twin.member().refusal(), Fails(kPrecondition, "a copy"));
  EXPECT_EQ(a.link(), Link::kInTouch);
}

TEST_F(FleetOfTwo, AnOldCopyOfADiskIsRefusedEvenIfTheReplicaIsGone) {
  TestReplica& old = fleet.Add("a");
  CopyDisk(a, old);
  Spend(a, 100);
  a.StopCleanly();
  ASSERT_OK(old.Start(kShop));
  fleet.Pass(absl::Seconds(1));
  EXPECT_THAT(old.member().refusal(), Fails(kPrecondition, "old backup"));
}

TEST_F(FleetOfTwo, AReplicaThatLostItsDiskJoinsAnewAndItsSpendingStillCounts) {
  Spend(a, 300);
  fleet.Pass(absl::Seconds(1));
  a.CutOff();
  TestReplica& successor = fleet.Join("a");
  ASSERT_EQ(successor.link(), Link::kInTouch);
  const int by_successor = SpendAll(fleet, successor);
  EXPECT_EQ(by_successor + a.BuyAll(/*with_steps=*/true), 700);

  a.Reconnect();
  fleet.Pass(absl::Seconds(1));
  EXPECT_THAT(a.member().refusal(), Fails(kPrecondition, "in use"));
  EXPECT_EQ(successor.link(), Link::kInTouch);
}

TEST_F(FleetOfTwo, AReplicasDataIsNeverServedAloneOrRestored) {
  a.StopCleanly();
  EXPECT_THAT(SalvageData(Harness::kDirectory, "copy", a.harness().environment()),
              Fails(kPrecondition, "replica"));
  a.harness().set_options({});
  EXPECT_THAT(a.harness().Start(kShop), Fails(kPrecondition, "give --etcd"));
}

TEST_F(FleetOfTwo, AFleetWithTheSameNameButAnotherFileIsLeftAlone) {
  TestFleet other(Replaced(kShop, "1000", "5000"), 2);
  other.Join("x");
  fleet.etcd() = other.etcd();
  fleet.Pass(absl::Seconds(1));
  EXPECT_THAT(a.member().refusal(), Fails(kPrecondition, "never run on this data's instance file"));
  EXPECT_EQ(a.Buy(), v1::SKIP_REASON_NOT_JOINED);
  EXPECT_EQ(fleet.Records().size(), 1);
}

TEST(Fleet, OneSingleServerCanJoinWithItsBooksAndItsUpdates) {
  TestFleet fleet(kShop);
  TestReplica& early = fleet.Join("early");
  std::vector<std::string> open;
  for (const char* name : {"first", "second"}) {
    Harness& alone = fleet.Add(name).harness();
    ASSERT_OK(alone.Start(kShop));
    for (int i = 0; i < 100; ++i) alone.Spend(alone.Buy(), 1, "outcome { reward: 1 }");
    open.push_back(alone.Buy());
    ASSERT_OK(alone.Update(Replaced(kShop, "1000", "800")));
    ASSERT_OK(alone.instance().checkpoints().WriteLast());
    ASSERT_OK(fleet.replicas().back().Start(kShop));
    fleet.Pass(absl::Seconds(3));
  }
  TestReplica& second = fleet.replicas()[2];
  EXPECT_THAT(second.member().refusal(), Fails(kPrecondition, "a single server's"));
  second.StopCleanly();
  second.harness().set_options({});
  ASSERT_OK(second.harness().Start(kShop));
  EXPECT_EQ(second.harness().used(), 100);

  EXPECT_FALSE(fleet.replicas()[1].harness().Spend(open[0], 1).late());
  EXPECT_EQ(SpendAll(fleet, early), 699);
}

}  // namespace
}  // namespace bursar
