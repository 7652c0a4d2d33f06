// Dates and times as people type and read them.
#pragma once

#include <absl/status/statusor.h>
#include <absl/time/time.h>

#include <cstdint>
#include <string>

namespace google::protobuf {
class Timestamp;
}  // namespace google::protobuf

namespace bursar {

// A zone of the system's tz database, such as Europe/Berlin. An empty name is UTC.
absl::StatusOr<absl::TimeZone> FindTimeZone(const std::string& name);

// What a date without a time stands for.
enum class WholeDay : uint8_t { kItsStart, kItsEnd };

// Reads RFC 3339 and the usual looser forms. A time without an offset is in `zone`. What could mean
// two moments, or none, is refused.
absl::StatusOr<absl::Time> ParseDate(absl::string_view text, const absl::TimeZone& zone,
                                     WholeDay whole_day);

// Such as "2027-03-28 14:00 CEST", with seconds only if there are any.
std::string FormatDate(absl::Time time, const absl::TimeZone& zone);

absl::Time ToTime(const google::protobuf::Timestamp& stamp);
void SetTime(absl::Time time, google::protobuf::Timestamp& stamp);

}  // namespace bursar
