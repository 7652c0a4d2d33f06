// Grants, and each way in which a fleet can go wrong, one at a time.
#include "server/instance/data_tools.h"
#include "tests/server/fleet/test_fleet.h"
#include "tests/support/scratch_directory.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using Link = FleetTerms::Link;
using testing::HasSubstr;

// With no dual it buys whenever it may.
constexpr const char* kShop = R"(
arms: [{name: skip, skip: true}, {name: buy}]
resources: [{name: spend, max: 1}]
constraints: [{resource: spend, at_most: 1000}]
learner: {dual: none}
)";

absl::StatusOr<v1::UpdateConfigResponse> Apply(TestReplica& replica, const std::string& yaml) {
  v1::UpdateConfigRequest request;
  *request.mutable_config() = ConfigFrom(yaml);
  request.set_expected_version(replica.harness().Status().config_version());
  v1::UpdateConfigResponse response;
  const absl::Status status = replica.member().UpdateConfig(request, response);
  return status.ok() ? absl::StatusOr<v1::UpdateConfigResponse>(response) : status;
}

absl::StatusOr<double> Release(TestReplica& replica, const std::string& name, bool accept_risk,
                               bool free_holds = false) {
  v1::ReleaseReplicaRequest request;
  request.set_replica(name);
  request.set_accept_risk(accept_risk);
  request.set_free_holds(free_holds);
  v1::ReleaseReplicaResponse response;
  const absl::Status status = replica.member().Release(request, {}, response);
  return status.ok() ? absl::StatusOr<double>(response.amounts().at("spend cap")) : status;
}

void Spend(TestReplica& replica, double amount) {
  const double goal = replica.harness().used() + amount;
  for (int i = 0; i < 10'000 && replica.harness().used() < goal; ++i) {
    replica.Buy();
    replica.StepIfDue();
  }
  ASSERT_EQ(replica.harness().used(), goal);
}

// For as long as the others may hand something back.
int SpendAll(TestFleet& fleet, TestReplica& replica) {
  int bought = 0;
  for (int second = 0; second < 8; ++second) {
    bought += replica.BuyAll(/*with_steps=*/true);
    fleet.Pass(absl::Seconds(1));
  }
  return bought;
}

void CopyDisk(TestReplica& from, TestReplica& to) {
  for (const auto& [path, bytes] : from.harness().disk().Contents())
    to.harness().disk().Put(path, bytes);
}

class FleetOfTwo : public testing::Test {
 public:
  TestFleet fleet{kShop};
  TestReplica& a = fleet.Join("a");
  TestReplica& b = fleet.Join("b");
};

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

TEST_F(FleetOfTwo, AnOperatorCanReleaseOnlyADeadReplica) {
  Spend(a, 300);
  fleet.Pass(absl::Seconds(1));
  EXPECT_THAT(Release(b, "a", true), Fails(kPrecondition, "is running"));
  EXPECT_THAT(Release(b, "b", true), Fails(kPrecondition, "is running"));
  EXPECT_THAT(Release(b, "z", true), Fails(kInvalid, "'z'"));
  const double stranded = fleet.Unspent("a");
  a.Crash();
  fleet.Pass(absl::Seconds(3));
  EXPECT_EQ(Must(Release(b, "a", false)), stranded);
  EXPECT_EQ(fleet.Unspent("a"), stranded);
  EXPECT_EQ(Must(Release(b, "a", true)), stranded);
  EXPECT_EQ(Must(Release(b, "a", true)), 0);
  EXPECT_EQ(SpendAll(fleet, b), 700);
}

TEST_F(FleetOfTwo, TheHoldsOfADeadReplicaAreFreedOnlyOnRequestAndDownToWhatWasExpected) {
  for (int i = 0; i < 300; ++i) {
    const std::string id = a.harness().Buy();
    if (i < 200) a.harness().Spend(id, 0.25, "outcome { reward: 1 }");
    a.StepIfDue();
  }
  fleet.Pass(absl::Seconds(1));
  a.Crash();
  fleet.Pass(absl::Seconds(3));
  ASSERT_OK(Release(b, "a", true));
  EXPECT_EQ(SpendAll(fleet, b), 1000 - 50 - 100);
  EXPECT_NEAR(Must(Release(b, "a", true, /*free_holds=*/true)), 75, 1);
  EXPECT_NEAR(SpendAll(fleet, b), 75, 1);
}

TEST_F(FleetOfTwo, AReplicaThatAnswersIsNotReleasedWhateverEtcdSays) {
  a.CutOff();
  fleet.Pass(absl::Seconds(3));
  v1::ReleaseReplicaResponse response;
  EXPECT_THAT(b.member().Release(Proto<v1::ReleaseReplicaRequest>("replica: 'a'"),
                                 {a.member().membership().own.id()}, response),
              Fails(kPrecondition, "is running"));
}

TEST_F(FleetOfTwo, AnotherPrefixIsRefused) {
  ASSERT_OK(a.Start(kShop, "/bursr"));
  fleet.Pass(absl::Seconds(3));
  EXPECT_THAT(a.member().refusal(), Fails(kPrecondition, "under /bursar/test/, not /bursr/test/"));
  EXPECT_EQ(fleet.Records().size(), 2);
}

TEST_F(FleetOfTwo, AReplicaThatWasOnlyCutOffDropsAReleasedGrant) {
  Spend(a, 300);
  fleet.Pass(absl::Seconds(1));
  a.CutOff();
  fleet.Pass(absl::Seconds(3));
  ASSERT_OK(Release(b, "a", true));
  ASSERT_EQ(SpendAll(fleet, b), 700);
  a.Reconnect();
  a.member().Step();
  EXPECT_EQ(SpendAll(fleet, a), 0);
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
  EXPECT_THAT(a.trouble(), HasSubstr("disk"));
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
  EXPECT_THAT(b.trouble(), testing::AllOf(HasSubstr("restored"), testing::EndsWith(": 'c'")));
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

TEST_F(FleetOfTwo, AFleetWithTheSameNameButAnotherFileIsLeftAlone) {
  TestFleet other(Replaced(kShop, "1000", "5000"), 2);
  other.Join("x");
  fleet.etcd() = other.etcd();
  fleet.Pass(absl::Seconds(1));
  EXPECT_THAT(a.member().refusal(), Fails(kPrecondition, "never run on this data's instance file"));
  EXPECT_EQ(a.Buy(), v1::SKIP_REASON_NOT_JOINED);
  EXPECT_EQ(fleet.Records().size(), 1);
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

TEST(Fleet, OneSingleServerCanJoinWithItsBooksAndItsUpdates) {
  TestFleet fleet(kShop);
  TestReplica& early = fleet.Join("early");
  std::vector<std::string> open;
  for (const char* name : {"first", "second"}) {
    Harness& alone = fleet.Add(name).harness();
    alone.set_options({});
    ASSERT_OK(alone.Start(kShop));
    for (int i = 0; i < 100; ++i) alone.Spend(alone.Buy(), 1, "outcome { reward: 1 }");
    open.push_back(alone.Buy());
    ASSERT_OK(alone.Update(Replaced(kShop, "1000", "800")));
    ASSERT_OK(alone.instance().Close());
    alone.set_options({.as_replica = true});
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

TEST(Fleet, ADayThatIsLeftAndEnteredAgainThroughTheTimeZoneKeepsItsSpending) {
  const std::string daily = Replaced(kShop, "1000}", "1000, every: day}");
  TestFleet fleet(daily);
  TestReplica& a = fleet.Join("a");
  TestReplica& b = fleet.Join("b");
  Spend(b, 900);
  fleet.Leap(absl::Hours(12));
  fleet.Pass(absl::Seconds(3));
  ASSERT_OK(Apply(a, daily + "time_zone: Asia/Karachi"));  // Where the day began an hour ago.
  fleet.Pass(absl::Seconds(2));
  b.StopCleanly();
  ASSERT_OK(Apply(a, daily));
  EXPECT_THAT(SpendAll(fleet, a), testing::AllOf(testing::Ge(75), testing::Le(100)));
}

class HourlyFleet : public testing::Test {
 public:
  TestFleet fleet{
      Replaced(kShop, "1000}", "400, every: hour}")};  // Its clock starts at a full hour.
  TestReplica& a = fleet.Join("a");
  TestReplica& b = fleet.Join("b");
};

TEST_F(HourlyFleet, EachPeriodHasItsOwnGrantsAndThereIsNoGapBetweenThem) {
  Spend(b, 100);
  EXPECT_EQ(SpendAll(fleet, a), 300);
  fleet.Leap(absl::Minutes(59));
  fleet.Pass(absl::Seconds(5));
  a.CutOff();
  fleet.Pass(absl::Minutes(1));
  EXPECT_EQ(a.BuyAll(/*with_steps=*/false), 2);
  EXPECT_EQ(SpendAll(fleet, b), 398);
  EXPECT_EQ(b.harness().Status().constraints(0).past_periods(0).progress(), 400);
}

TEST_F(HourlyFleet, AClockThatWasFarAheadBlocksNothingInBetween) {
  const auto spend_for_hours = [&](int hours) {
    for (int hour = 0; hour < hours; ++hour) {
      fleet.Leap(absl::Hours(1));
      fleet.Pass(absl::Seconds(3));
      Spend(b, 300);
    }
    fleet.Leap(absl::Hours(1));
    fleet.Pass(absl::Seconds(3));
  };
  spend_for_hours(5);
  b.harness().clock().Advance(absl::Hours(720));
  spend_for_hours(6);
  EXPECT_EQ(SpendAll(fleet, a), 400);
  b.harness().clock().Advance(-absl::Hours(720));
  spend_for_hours(6);
  EXPECT_EQ(SpendAll(fleet, a), 400);
  for (const storage::v1::Member& record : fleet.Records()) EXPECT_LE(record.claims().size(), 7);
}

TEST_F(HourlyFleet, AReplicaWhoseClockIsBehindCannotSpendAPeriodAgain) {
  Spend(a, 390);
  for (int hour = 0; hour < 6; ++hour) {
    a.harness().clock().Advance(absl::Hours(1));
    fleet.Pass(absl::Seconds(3));
    Spend(a, 10);
  }
  EXPECT_LE(SpendAll(fleet, b), 10);
}

}  // namespace
}  // namespace bursar
