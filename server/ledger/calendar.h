// Where periods begin and end.
#pragma once

#include <absl/time/time.h>

#include <algorithm>
#include <cstdint>

#include "server/config/horizon.h"

namespace bursar {

// From `start` up to, but without, `end`.
struct Window {
  absl::Time start = absl::InfinitePast();
  absl::Time end = absl::InfiniteFuture();

  bool Contains(absl::Time time) const { return start <= time && time < end; }
  Window Within(const Window& other) const {
    return {std::max(start, other.start), std::min(end, other.end)};
  }
  double seconds() const { return absl::ToDoubleSeconds(end - start); }
};

// The period that contains `time`. For Period::kNone, all time.
Window WindowAround(absl::Time time, Period period, const absl::TimeZone& zone);

// From 0 for Monday's first.
size_t HourOfWeek(absl::Time time, const absl::TimeZone& zone);

// A number of quarter hours since the Unix epoch. In every time zone, each period is made of whole
// quarters, so books that are kept by the quarter serve any config.
using Quarter = uint32_t;
inline constexpr unsigned kQuarterBits = 26;
inline constexpr Quarter kLastQuarter = (Quarter{1} << kQuarterBits) - 2;
inline constexpr int64_t kQuarterMs = int64_t{15} * 60 * 1000;

inline Quarter QuarterOfUnixMs(int64_t unix_ms) {
  return static_cast<Quarter>(std::clamp<int64_t>(unix_ms / kQuarterMs, 0, kLastQuarter));
}
inline Quarter QuarterOf(absl::Time time) { return QuarterOfUnixMs(absl::ToUnixMillis(time)); }
inline absl::Time StartOf(Quarter quarter) { return absl::FromUnixMillis(quarter * kQuarterMs); }

}  // namespace bursar
