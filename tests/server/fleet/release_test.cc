// Releasing a dead replica.
#include "tests/server/fleet/shop.h"

namespace bursar {
namespace {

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

}  // namespace
}  // namespace bursar
