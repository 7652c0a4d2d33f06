// Periodic caps, under clocks and time zones that differ.
#include "tests/server/fleet/shop.h"

namespace bursar {
namespace {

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
