#include "server/ledger/calendar.h"

namespace bursar {
namespace {

// Hours keep the place that they had at this moment, in 2026. They then follow each other without
// a gap even where the clocks change by half an hour.
constexpr absl::Time kHourGridAt = absl::FromUnixSeconds(1'767'225'600);

template <typename Civil>
Window WindowFrom(Civil first, int count, const absl::TimeZone& zone) {
  return {absl::FromCivil(first, zone), absl::FromCivil(first + count, zone)};
}

}  // namespace

Window WindowAround(absl::Time time, Period period, const absl::TimeZone& zone) {
  switch (period) {
    case Period::kHour: {
      const absl::Time origin = absl::UnixEpoch() - absl::Seconds(zone.At(kHourGridAt).offset);
      const absl::Time start = origin + absl::Floor(time - origin, absl::Hours(1));
      return {start, start + absl::Hours(1)};
    }
    case Period::kDay:
      return WindowFrom(absl::ToCivilDay(time, zone), 1, zone);
    case Period::kWeek:
      return WindowFrom(absl::PrevWeekday(absl::ToCivilDay(time, zone) + 1, absl::Weekday::monday),
                        7, zone);
    case Period::kMonth:
      return WindowFrom(absl::ToCivilMonth(time, zone), 1, zone);
    case Period::kNone:
      break;
  }
  return {};
}

size_t HourOfWeek(absl::Time time, const absl::TimeZone& zone) {
  const absl::CivilSecond civil = absl::ToCivilSecond(time, zone);
  return (static_cast<size_t>(absl::GetWeekday(civil)) * kHoursOfDay) + civil.hour();
}

}  // namespace bursar
