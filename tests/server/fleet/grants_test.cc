// Taking grants and handing them back, with and without etcd.
#include "tests/server/fleet/shop.h"

namespace bursar {
namespace {

TEST_F(FleetOfTwo, OneReplicaCanSpendTheWholeCapAndNoMore) {
  EXPECT_EQ(SpendAll(fleet, a), 1000);
  EXPECT_EQ(a.Buy(), v1::SKIP_REASON_NO_BUDGET);
  EXPECT_EQ(b.Buy(), v1::SKIP_REASON_NO_BUDGET);
  EXPECT_EQ(b.harness().Status().constraints(0).progress(), 1000);
}

TEST_F(FleetOfTwo, GrantsAreToppedUpBeforeTheyRunOutAndHandedBackWhenIdle) {
  for (int i = 0; i < 600; ++i) {
    ASSERT_EQ(a.Buy(), v1::SKIP_REASON_UNSPECIFIED);
    a.StepIfDue();
    ASSERT_LE(fleet.Unspent("a"), 25);
  }
  EXPECT_GT(fleet.Unspent("a"), 12);
  fleet.Pass(absl::Seconds(7));
  EXPECT_EQ(fleet.Unspent("a"), 5);
  a.StopCleanly();
  EXPECT_EQ(fleet.Unspent("a"), 0);
}

TEST_F(FleetOfTwo, AnIdleReplicaWritesOnceASecond) {
  const uint64_t writes = a.stats().etcd_writes;
  const uint64_t reads = a.stats().etcd_reads;
  fleet.Pass(absl::Minutes(1));
  EXPECT_EQ(a.stats().etcd_writes - writes, 60);
  EXPECT_EQ(a.stats().etcd_reads - reads, 120);
}

TEST_F(FleetOfTwo, ADeadReplicaStrandsItsGrantUntilItReturns) {
  Spend(a, 300);
  fleet.Pass(absl::Seconds(1));
  const double stranded = fleet.Unspent("a");
  EXPECT_THAT(stranded, testing::AllOf(testing::Gt(10), testing::Le(25)));
  a.Crash();
  EXPECT_EQ(SpendAll(fleet, b), 700 - static_cast<int>(std::ceil(stranded)));
  EXPECT_EQ(b.Buy(), v1::SKIP_REASON_NO_GRANT);

  ASSERT_OK(a.Start(kShop));
  EXPECT_EQ(a.Buy(), v1::SKIP_REASON_NOT_JOINED);
  fleet.Pass(absl::Minutes(11));  // Until what the crash left held is freed.
  SpendAll(fleet, b);
  EXPECT_EQ(b.harness().used(), 700);
}

TEST_F(FleetOfTwo, WithoutEtcdAReplicaUsesUpItsGrantAndResumesByItself) {
  const std::string open = a.harness().Buy();
  fleet.Pass(absl::Seconds(1));
  const auto granted = static_cast<int>(fleet.Unspent("a"));
  a.CutOff();
  fleet.Pass(absl::Minutes(1));
  EXPECT_EQ(a.BuyAll(/*with_steps=*/true), granted);
  EXPECT_EQ(a.Buy(), v1::SKIP_REASON_NO_ETCD);
  EXPECT_EQ(a.trouble(), "no route");
  EXPECT_FALSE(a.harness().Spend(open, 1).late());
  EXPECT_THAT(Apply(a, Replaced(kShop, "1000", "2000")),
              Fails(kUnavailable, "nothing was changed"));
  a.Reconnect();
  fleet.Pass(absl::Seconds(2));
  EXPECT_EQ(SpendAll(fleet, a), 1000 - 1 - granted);
}

TEST_F(FleetOfTwo, AGrantWhoseAnswerWasLostIsNotUsed) {
  const int granted = a.BuyAll(/*with_steps=*/false);
  a.line = [&](const TestReplica::Transaction& transaction) -> TestReplica::Result {
    const TestReplica::Result result = fleet.etcd().Run(transaction);
    return transaction.conditions().empty() ? result : absl::UnavailableError("timed out");
  };
  a.member().Step(/*urgent=*/true);
  EXPECT_GT(fleet.Unspent("a"), granted);
  EXPECT_EQ(a.Buy(), v1::SKIP_REASON_NO_ETCD);
}

TEST_F(FleetOfTwo, AHandBackThatArrivesLateIsVoid) {
  Spend(a, 100);
  TestReplica::Transaction delayed;
  a.line = [&](const TestReplica::Transaction& transaction) -> TestReplica::Result {
    if (transaction.conditions().empty()) return fleet.etcd().Run(transaction);
    delayed = transaction;
    return absl::UnavailableError("timed out");
  };
  fleet.Pass(absl::Seconds(10));
  a.Reconnect();
  fleet.Pass(absl::Seconds(2));
  Spend(a, 100);
  ASSERT_FALSE(delayed.conditions().empty());
  EXPECT_FALSE(Must(fleet.etcd().Run(delayed)).held());
}

TEST_F(FleetOfTwo, AGrantThatCannotBeJournaledIsNotAskedFor) {
  const uint64_t writes = a.stats().etcd_writes;
  a.harness().disk().decide_fate = [](auto /*step*/, const auto& /*path*/) {
    return MemoryFileSystem::Fate::kFail;
  };
  fleet.Pass(absl::Seconds(3));
  EXPECT_EQ(a.stats().etcd_writes, writes);
  EXPECT_THAT(a.trouble(), testing::HasSubstr("disk"));
}

TEST(Fleet, AReplicaThatStartsBeforeEtcdWaitsForIt) {
  TestFleet fleet(kShop);
  TestReplica& a = fleet.Add("a");
  a.CutOff();
  ASSERT_OK(a.Start(kShop));
  fleet.Pass(absl::Minutes(1));
  EXPECT_EQ(a.Buy(), v1::SKIP_REASON_NOT_JOINED);
  EXPECT_EQ(a.harness().Status().decisions(), 0);
  a.Reconnect();
  EXPECT_EQ(SpendAll(fleet, a), 1000);
}

TEST(Fleet, ALastUnitGoesToTheReplicaThatHasTheTraffic) {
  TestFleet fleet(Replaced(kShop, "1000", "2"));
  for (const char* name : {"a", "b", "c"}) fleet.Join(name);
  EXPECT_EQ(SpendAll(fleet, fleet.replicas()[2]), 2);
}

TEST(Fleet, TheLastUnitsDoNotTrailBehindThinTrafficThatTakesTurns) {
  TestFleet fleet(Replaced(kShop, "1000", "2.5"));
  for (const char* name : {"a", "b", "c"}) fleet.Join(name);
  for (size_t turn = 2; turn < 20; ++turn) {
    fleet.replicas()[turn % 3].Buy();
    fleet.Pass(absl::Seconds(3));
  }
  EXPECT_EQ(fleet.replicas()[0].harness().Status().constraints(0).progress(), 2);
}

TEST(Fleet, AnOutsizedRequestDoesNotKeepTheCapAtOneReplica) {
  TestFleet fleet(Replaced(kShop, "max: 1", "max: size") + "features: [{name: size}]");
  TestReplica& a = fleet.Join("a");
  fleet.Join("b");
  const auto ask = [&](const char* size) {
    return Must(a.harness().Decide(absl::StrCat("context { dense: ", size, " }"))).skip_reason();
  };
  EXPECT_EQ(ask("2000"), v1::SKIP_REASON_NO_BUDGET);
  fleet.Pass(absl::Seconds(2));
  EXPECT_EQ(fleet.Unspent("a"), 5);
  EXPECT_EQ(fleet.Unspent("b"), 5);

  EXPECT_EQ(ask("900"), v1::SKIP_REASON_NO_GRANT);
  fleet.Pass(absl::Seconds(1));
  EXPECT_EQ(fleet.Unspent("a"), 900);  // For a retry.
  fleet.Pass(absl::Seconds(6));
  EXPECT_EQ(fleet.Unspent("a"), 25);
}

}  // namespace
}  // namespace bursar
