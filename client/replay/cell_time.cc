#include "client/replay/cell_time.h"

#include <re2/re2.h>

#include "common/status.h"
#include "server/base/dates.h"
#include "server/base/text.h"

namespace bursar {
namespace {

// From 1973 to 2128. In another unit a time is a thousand times as much, so it cannot be mistaken.
constexpr double kFirstUnixSeconds = 1e8;
constexpr double kLastUnixSeconds = 5e9;

bool IsPlausible(absl::Time time) {
  const auto seconds = static_cast<double>(absl::ToUnixSeconds(time));
  return seconds >= kFirstUnixSeconds && seconds <= kLastUnixSeconds;
}

// Makes 2027-03-01T09:00:00 of 2027030109. Other texts stay as they are.
std::string Punctuated(const std::string& cell) {
  constexpr size_t kDigitsToTheMillisecond = 17;
  static const RE2 digits_only(R"(20\d{8}(\d\d(\d\d(\d{3})?)?)?)");
  static const RE2 parts("(....)(..)(..)(..)(..)(..)");
  std::string text = cell;
  if (!RE2::FullMatch(text, digits_only)) return text;
  text.resize(kDigitsToTheMillisecond, '0');
  RE2::Replace(&text, parts, R"(\1-\2-\3T\4:\5:\6.)");
  return text;
}

}  // namespace

absl::StatusOr<absl::Time> ReadCellTime(const std::string& cell, const absl::TimeZone& zone) {
  const std::string text = Punctuated(cell);
  // ParseDate tries hundreds of forms, and refuses the hour that comes twice in autumn.
  for (const char* form : {"%Y-%m-%d%ET%H:%M:%E*S%Ez", "%Y-%m-%d%ET%H:%M:%E*S",
                           "%Y-%m-%d %H:%M:%E*S%Ez", "%Y-%m-%d %H:%M:%E*S", "%Y-%m-%d %H:%M"}) {
    if (absl::Time time; absl::ParseTime(form, text, zone, &time, nullptr) && IsPlausible(time))
      return time;
  }
  const std::optional<double> number = ParseNumber(cell);
  if (!number) return ParseDate(cell, zone, WholeDay::kItsStart);
  for (const double each_second : {1.0, 1e3, 1e6, 1e9}) {
    const absl::Time time = absl::UnixEpoch() + absl::Seconds(*number / each_second);
    if (IsPlausible(time)) return time;
  }
  return Invalid("expected a time such as 2027-03-01 09:00:00, or a Unix time, not ", Quote(cell));
}

}  // namespace bursar
