#include "server/base/dates.h"

#include "tests/support/testing.h"

namespace bursar {
namespace {

absl::StatusOr<absl::Time> InBerlin(const std::string& text, WholeDay day = WholeDay::kItsStart) {
  return ParseDate(text, Must(FindTimeZone("Europe/Berlin")), day);
}

TEST(Dates, TheUsualFormsMeanTheSameMoment) {
  for (const char* text :
       {"2027-03-21T14:30:00+01:00", "2027-03-21t13:30:00z", "2027-03-21T13:30Z",
        "2027-03-21 14:30", "2027-03-21 14:30:00.000", "2027-03-21 13:30 UTC",
        "2027-03-21 08:30:00 -0500", "2027/03/21 14:30", "21.03.2027 14:30", "21/03/2027 14:30",
        "3/21/2027 2:30 PM", "21 March 2027 14:30", "Mar 21, 2027 2:30 pm", "21-Mar-2027 14:30"}) {
    EXPECT_EQ(InBerlin(text).value_or(absl::InfinitePast()), At("2027-03-21T13:30:00Z")) << text;
  }
  EXPECT_EQ(Must(InBerlin("2027-03-21T14:30:00.25")), At("2027-03-21T13:30:00.25Z"));
}

TEST(Dates, ADateAloneIsAWholeLocalDay) {
  EXPECT_EQ(Must(InBerlin("2027-03-28")), At("2027-03-27T23:00:00Z"));
  EXPECT_EQ(Must(InBerlin("2027-03-28", WholeDay::kItsEnd)), At("2027-03-28T22:00:00Z"));
  EXPECT_EQ(Must(InBerlin("03/03/2027")), Must(InBerlin("2027-03-03")));
}

TEST(Dates, WhatIsNotOneMomentIsRefused) {
  EXPECT_THAT(InBerlin("03/04/2027"), Fails(kInvalid, "the day or the month first"));
  EXPECT_THAT(InBerlin("2027-03-28 02:30"), Fails(kInvalid, "never comes"));
  EXPECT_THAT(InBerlin("2027-10-31 02:30"), Fails(kInvalid, "comes twice"));
  for (const char* text : {"2027-02-30", "21.03.27", "infinite-future", "1800000000",
                           "2027-03-21 14:30 CET", "2027-03"}) {
    EXPECT_THAT(InBerlin(text), Fails(kInvalid, "expected a date")) << text;
  }
}

TEST(Dates, ATimeZoneIsANameAndNeverAPath) {
  EXPECT_EQ(Must(FindTimeZone("")), absl::UTCTimeZone());
  for (const char* name :
       {"/usr/share/zoneinfo/UTC", "Europe/../UTC", "localtime", "file:UTC", "Europe"}) {
    EXPECT_THAT(FindTimeZone(name), Fails(kInvalid, "unknown time zone")) << name;
  }
}

}  // namespace
}  // namespace bursar
