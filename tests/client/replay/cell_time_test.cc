#include "client/replay/cell_time.h"

#include "server/base/dates.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

TEST(CellTime, ReadsOneMomentHoweverItIsWritten) {
  const absl::TimeZone berlin = Must(FindTimeZone("Europe/Berlin"));
  for (const char* cell : {"2027-01-15T08:00:00Z", "2027-01-15 09:00:00", "2027-01-15T09:00:00.000",
                           "2027-01-15 03:00:00-05:00", "2027-01-15 09:00", "15.01.2027 09:00",
                           "2027011509", "202701150900", "20270115090000", "20270115090000000",
                           "1800000000", "1800000000000", "1800000000000000", "1.8e18"}) {
    EXPECT_EQ(Must(ReadCellTime(cell, berlin)), At("2027-01-15T08:00:00Z")) << cell;
  }
  EXPECT_OK(ReadCellTime("2026-10-25 02:30:00", berlin));
  EXPECT_THAT(ReadCellTime("12", berlin), Fails(kInvalid, "or a Unix time"));
  EXPECT_THAT(ReadCellTime("01/02/2027", berlin), Fails(kInvalid, "the day or the month first"));
}

}  // namespace
}  // namespace bursar
