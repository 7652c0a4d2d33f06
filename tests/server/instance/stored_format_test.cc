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

}  // namespace
}  // namespace bursar
