#include "server/base/dates.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <google/protobuf/timestamp.pb.h>

#include <algorithm>
#include <array>
#include <optional>

#include "common/status.h"
#include "server/base/text.h"

namespace bursar {
namespace {

constexpr int kFirstYear = 1970;
constexpr int kLastYear = 2200;

constexpr std::array kDateForms = {"%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y",  "%d/%m/%Y",
                                   "%m/%d/%Y", "%d %B %Y", "%B %d %Y", "%B %d, %Y", "%d-%B-%Y"};
constexpr std::array kTimeForms = {"%ET%H:%M:%E*S", "%ET%H:%M",     " %H:%M:%E*S",
                                   " %H:%M",        " %I:%M:%S %p", " %I:%M %p"};

struct DateReading {
  enum class Kind : uint8_t { kDay, kLocalTime, kMoment };

  Kind kind;
  absl::Time time;  // As if in UTC, unless it is a moment.
};

std::optional<DateReading> ReadWithForm(absl::string_view text, const std::string& date_form) {
  absl::Time time;
  const auto fits = [&](const std::string& form) {
    if (!absl::ParseTime(form, text, &time, nullptr)) return false;
    const absl::civil_year_t year = absl::ToCivilYear(time, absl::UTCTimeZone()).year();
    return year >= kFirstYear && year <= kLastYear;
  };
  if (fits(date_form)) return DateReading{DateReading::Kind::kDay, time};
  for (const char* time_form : kTimeForms) {
    const std::string form = date_form + time_form;
    if (fits(form)) return DateReading{DateReading::Kind::kLocalTime, time};
    if (fits(form + " %Ez") || fits(form + " UTC") || fits(form + " GMT")) {
      return DateReading{DateReading::Kind::kMoment, time};
    }
  }
  return std::nullopt;
}

absl::StatusOr<DateReading> ReadDate(absl::string_view text) {
  std::optional<DateReading> found;
  for (const char* form : kDateForms) {
    const std::optional<DateReading> reading = ReadWithForm(text, form);
    if (reading && found && reading->time != found->time) {
      return Invalid(Quote(text), " could have the day or the month first; write YYYY-MM-DD");
    }
    if (reading) found = reading;
  }
  if (found) return *found;
  return Invalid("expected a date from ", kFirstYear, " to ", kLastYear, ", such as 2027-03-01, ",
                 "2027-03-01 09:00 or 2027-03-01T09:00:00+01:00, not ", Quote(text));
}

}  // namespace

absl::StatusOr<absl::TimeZone> FindTimeZone(const std::string& name) {
  absl::TimeZone zone = absl::UTCTimeZone();
  // Abseil would also take a path, or "localtime", which differs from machine to machine.
  const auto is_plain = [](char c) {
    return absl::ascii_isalnum(c) || absl::StrContains("/_+-", c);
  };
  if (name.empty() || (absl::ascii_isupper(name[0]) && std::ranges::all_of(name, is_plain) &&
                       absl::LoadTimeZone(name, &zone))) {
    return zone;
  }
  return Invalid("unknown time zone ", Quote(name), "; expected a name from the tzdata package, ",
                 "such as UTC, Europe/Berlin or America/New_York");
}

absl::StatusOr<absl::Time> ParseDate(absl::string_view text, const absl::TimeZone& zone,
                                     WholeDay whole_day) {
  BURSAR_ASSIGN_OR_RETURN(const DateReading reading, ReadDate(text));
  if (reading.kind == DateReading::Kind::kMoment) return reading.time;
  const absl::TimeZone::CivilInfo civil = absl::UTCTimeZone().At(reading.time);
  if (reading.kind == DateReading::Kind::kDay) {
    return absl::FromCivil(absl::CivilDay(civil.cs) + (whole_day == WholeDay::kItsEnd ? 1 : 0),
                           zone);
  }
  const absl::TimeZone::TimeInfo local = zone.At(civil.cs);
  if (local.kind == absl::TimeZone::TimeInfo::UNIQUE) return local.pre + civil.subsecond;
  return Invalid(Quote(text),
                 local.kind == absl::TimeZone::TimeInfo::SKIPPED ? " never comes" : " comes twice",
                 " in ", zone.name(),
                 ", where the clocks change then; add an offset such as +01:00");
}

std::string FormatDate(absl::Time time, const absl::TimeZone& zone) {
  const bool has_seconds = zone.At(time).cs.second() != 0;
  return absl::FormatTime(has_seconds ? "%Y-%m-%d %H:%M:%S %Z" : "%Y-%m-%d %H:%M %Z", time, zone);
}

absl::Time ToTime(const google::protobuf::Timestamp& stamp) {
  return absl::FromUnixSeconds(stamp.seconds()) + absl::Nanoseconds(stamp.nanos());
}

void SetTime(absl::Time time, google::protobuf::Timestamp& stamp) {
  const timespec parts = absl::ToTimespec(time);
  stamp.set_seconds(parts.tv_sec);
  stamp.set_nanos(static_cast<int32_t>(parts.tv_nsec));
}

}  // namespace bursar
