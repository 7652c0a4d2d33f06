#include "server/ledger/calendar.h"

#include "server/base/dates.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

Window Around(const std::string& time, Period period, const std::string& zone) {
  return WindowAround(At(time), period, Must(FindTimeZone(zone)));
}

TEST(Calendar, DaysHave23Or25HoursWhereTheClocksChange) {
  EXPECT_EQ(Around("2027-03-28T12:00:00Z", Period::kDay, "Europe/Berlin").seconds(), 23 * 3600);
  EXPECT_EQ(Around("2027-11-07T12:00:00Z", Period::kDay, "America/New_York").seconds(), 25 * 3600);
  // Here the hour that is left out is the day's first.
  EXPECT_EQ(Around("2027-03-14T12:00:00Z", Period::kDay, "America/Havana").start,
            At("2027-03-14T01:00:00-04:00"));
}

TEST(Calendar, PeriodsStartOnTheLocalHourMondayAndFirst) {
  const std::string sunday = "2027-02-28T23:59:59+05:45";
  EXPECT_EQ(Around(sunday, Period::kHour, "Asia/Kathmandu").start, At("2027-02-28T23:00:00+05:45"));
  EXPECT_EQ(Around(sunday, Period::kWeek, "Asia/Kathmandu").start, At("2027-02-22T00:00:00+05:45"));
  EXPECT_EQ(Around(sunday, Period::kMonth, "Asia/Kathmandu").end, At("2027-03-01T00:00:00+05:45"));
  EXPECT_EQ(HourOfWeek(At(sunday), Must(FindTimeZone("Asia/Kathmandu"))), 167);
}

TEST(Calendar, PeriodsFollowEachOtherInWholeQuartersAllYear) {
  for (const char* name : {"Europe/Berlin", "America/Havana", "America/Santiago",
                           "Australia/Lord_Howe", "Pacific/Chatham"}) {
    const absl::TimeZone zone = Must(FindTimeZone(name));
    for (const Period period : {Period::kHour, Period::kDay, Period::kWeek, Period::kMonth}) {
      for (Window window = WindowAround(At("2027-01-01T00:00:00Z"), period, zone);
           window.end < At("2028-01-01T00:00:00Z");) {
        ASSERT_EQ(StartOf(QuarterOf(window.start)), window.start) << name;
        ASSERT_EQ(WindowAround(window.end - absl::Nanoseconds(1), period, zone).start, window.start)
            << name;
        const Window next = WindowAround(window.end, period, zone);
        ASSERT_EQ(next.start, window.end) << name;
        window = next;
      }
    }
  }
}

}  // namespace
}  // namespace bursar
