// What earlier versions wrote to etcd and to a replica's disk must open whole. Never regenerate it.
#include "tests/server/fleet/test_fleet.h"
#include "tests/support/scratch_directory.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

// Replica b had stopped, then a cap was cut, and then a was killed.
TEST(StoredFormat, Version3OpensWithItsFleet) {
  const std::string home = "tests/data/format-3/";
  TestFleet fleet(ReadFile(home + "instance.yaml"));
  fleet.clock().Set(absl::FromUnixSeconds(1'797'730'200));
  for (const char* key :
       {"config", "fleet/charter", "fleet/members/39935bf1", "fleet/members/40eb0b65"})
    fleet.etcd().Put(absl::StrCat("/bursar/format-3/", key), ReadFile(home + "etcd/" + key));
  TestReplica& a = fleet.Add("a");
  for (const char* file : {"data/checkpoint", "data/journal-00000002"})
    a.harness().disk().Put(file, ReadFile(home + file));
  ASSERT_OK(a.Start(fleet.yaml()));
  EXPECT_EQ(a.harness().used(), 3 * 2);
  EXPECT_EQ(a.harness().Status().constraints(0).progress(), (3 + 5) * 2);
  EXPECT_TRUE(a.harness().Spend("do9wIn_BSQFNAdpiUAE1Zg0tLAKycbnY540eb0b65", 2).duplicate());
  EXPECT_FALSE(a.harness().Spend("dLqOYEsCn8HmnG-A52ld5ZQ9qL0QLXS3l40eb0b65", 1).late());

  const TestReplica& newcomer = fleet.Join("c");
  fleet.Pass(absl::Seconds(2));
  EXPECT_EQ(a.link(), FleetTerms::Link::kInTouch);
  ASSERT_EQ(newcomer.link(), FleetTerms::Link::kInTouch);
  const v1::GetStatusResponse status = fleet.replicas()[1].harness().Status();
  EXPECT_EQ(status.config_version(), 2);
  EXPECT_EQ(status.constraints(1).target(), 8000);
  EXPECT_EQ(status.constraints(1).progress(), ((3 + 5) * 2) + 1);
}

}  // namespace
}  // namespace bursar
