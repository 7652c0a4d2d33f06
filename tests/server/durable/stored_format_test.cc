// Data directories that earlier versions wrote must open whole. Never regenerate one: add another.
#include "tests/support/harness.h"
#include "tests/support/scratch_directory.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

// The server was killed, so the journal holds the last report and the last open decision.
TEST(StoredFormat, Version1OpensWithItsBooksIdsReceiptsAndLearning) {
  const std::string home = "tests/data/format-1/";
  Harness harness;
  for (const char* file : {"data/checkpoint", "data/journal-00000003"})
    harness.disk().Put(file, ReadFile(home + file));
  harness.clock().Set(absl::FromUnixSeconds(1'797'637'000));
  ASSERT_OK(harness.Start(ReadFile(home + "instance.yaml")));
  EXPECT_THAT(harness.instance().opening().edits, testing::IsEmpty());

  const v1::GetStatusResponse status = harness.Status();
  EXPECT_EQ(status.decisions(), 17);
  EXPECT_EQ(status.open_decisions(), 2);
  EXPECT_EQ(status.reward(), (12 * 3) + 7);
  EXPECT_EQ(harness.used(), (12 * 1) + 2.5 + 4);       // The 4 is assumed of an expired decision.
  EXPECT_NEAR(harness.held(), (2 * 4) + 35.76, 1e-9);  // Two holds, and the rest of the allowance.
  EXPECT_EQ(status.resources(1).used(), 13);
  EXPECT_EQ(status.arms(2).decisions(), 12);
  EXPECT_NEAR(status.constraints(0).shadow_price(), 0.531, 0.001);

  const std::string closed = "dJk3bLVyRyCgBIJ6nfLDO5dyZ-4grHMZj";
  const std::string expired = "dnjovnRUJoKX7Lc2gTP4fHDrzEzd6yG4z";
  const std::string partial = "d5VWs-XtgWpj4nDQ7qb5Wlph4-u3aSvRw";
  const std::string journaled = "dnSLzFfKiy5vEDccEePlpXpxz0Y1E4gHv";
  const std::string open = "dzW7p8kpy7zQniXpUKmS1tdp9d7kAAzBu";
  EXPECT_TRUE(harness.Spend(closed, 1, "report_id: 'r12'").duplicate());
  EXPECT_TRUE(harness.Spend(partial, 1, "report_id: 'view'").duplicate());
  EXPECT_TRUE(harness.Spend(journaled, 1).duplicate());
  EXPECT_TRUE(harness.Spend(expired, 0.5).late());
  EXPECT_FALSE(harness.Spend(partial, 1, "outcome { event: true }").late());
  EXPECT_FALSE(harness.Spend(open, 1, "outcome { event: true }").late());
  EXPECT_EQ(harness.used(), (12 * 1) + 2.5 + 0.5 + 1 + 1);
  EXPECT_EQ(harness.Status().reward(), status.reward() + 5 + 11);

  // Every bid has won, for much less than it was worth.
  const v1::DecideResponse next =
      Must(harness.Decide("context { dense: 9 } candidates { arm: 'high' }"));
  EXPECT_GT(next.skip() ? 1 - next.probability() : next.probability(), 0.9);
}

// The server was killed just after an update that cut the daily cap and moved the arms.
TEST(StoredFormat, Version2OpensWithItsPeriodsAndItsUpdate) {
  const std::string home = "tests/data/format-2/";
  Harness harness;
  for (const char* file : {"data/checkpoint", "data/journal-00000001"})
    harness.disk().Put(file, ReadFile(home + file));
  harness.clock().Set(absl::FromUnixSeconds(1'797'722'100));
  ASSERT_OK(harness.Start(ReadFile(home + "instance.yaml") + "learner: {}"));

  const v1::GetStatusResponse status = harness.Status();
  EXPECT_EQ(status.config_version(), 2);
  EXPECT_EQ(status.decisions(), 176);
  EXPECT_EQ(status.constraints(0).target(), 50'000);
  EXPECT_EQ(status.constraints(0).progress(), 8 * 2);
  EXPECT_EQ(status.constraints(0).held(), 4);
  EXPECT_EQ(status.arms(3).ShortDebugString(), R"(name: "high" decisions: 9 events: 8 reward: 72)");

  // On the next day, the open decision still belongs to its own.
  harness.clock().Set(absl::FromUnixSeconds(1'797'722'100) + absl::Hours(23) + absl::Minutes(50));
  EXPECT_TRUE(harness.Spend("dXmIrmiHQ3_ZM_uHfdaqXyT4E-liXxEDW", 2).duplicate());
  EXPECT_FALSE(
      harness.Spend("dBFwZQ2VC5afUT3T9-QRDK9oIsBauZYZE", 3, "outcome { event: true }").late());
  const v1::GetStatusResponse later = harness.Status();
  EXPECT_EQ(later.reward(), 9 * 9);
  EXPECT_EQ(later.constraints(0).progress(), 0);
  EXPECT_EQ(later.constraints(0).past_periods(0).progress(), (8 * 2) + 3);
  EXPECT_EQ(later.constraints(1).progress(), (8 * 2) + 3);
}

// The server was killed after `small` got another brand and bound, with a decision for `large`
// open.
TEST(StoredFormat, Version4OpensWithItsItemsKeysAndSubjects) {
  const std::string home = "tests/data/format-4/";
  Harness harness;
  for (const char* file : {"data/checkpoint", "data/journal-00000003"})
    harness.disk().Put(file, ReadFile(home + file));
  harness.clock().Set(absl::FromUnixSeconds(1'798'147'380));
  ASSERT_OK(harness.Start(ReadFile(home + "instance.yaml")));

  EXPECT_EQ(harness.Item("small").constraints(0).target(), 7);
  EXPECT_EQ(harness.Item("small").resources(0).used(), 1);
  EXPECT_EQ(harness.Item("large").resources(0).used(), 2);
  EXPECT_EQ(harness.Item("large").resources(0).held(), 2 + 16);  // One hold, and the lease.
  EXPECT_EQ(harness.Status().keyed_constraints(1).keys(), 2);

  const std::string closed = "dISWWzifeGtsPiqE1N1zUIAg0x6E4ajHkvqevqC1Z96JhG6whMl9HlbrTt0q3";
  const std::string removed = "dTCOfw066tvjAuBJaj9TPk2-VbdrGn3G4hzNY3JvrrzJ1uYLVFBNdDrrJ_dEY";
  const std::string open = "dvuXkKTBS0oe4bqt3KXa0nVSMvcCfsBeeRTMOlbpFIWRxItl4fbAviFaunTxK";
  EXPECT_TRUE(harness.Spend(closed, 2).duplicate());
  harness.Spend(removed, 1);
  harness.Spend(open, 1.5);
  EXPECT_EQ(harness.Item("gone").state(), v1::ItemStatus::STATE_REMOVED);
  EXPECT_EQ(harness.Item("gone").resources(0).used(), 1);
  EXPECT_EQ(harness.Item("large").resources(0).used(), 3.5);

  // This subject has used 3 of 4.
  EXPECT_TRUE(
      absl::IsResourceExhausted(harness.Decide("subject: 'ann' items {name: 'large'}").status()));
  EXPECT_EQ(Must(harness.Decide("subject: 'ann' items {name: 'small'}")).item(), "small");
}

}  // namespace
}  // namespace bursar
