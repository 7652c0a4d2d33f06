#pragma once

#include <absl/time/time.h>

#include <cmath>
#include <cstdint>
#include <limits>
#include <vector>

namespace bursar {

inline constexpr double kEndless = std::numeric_limits<double>::infinity();
inline constexpr size_t kHoursOfDay = 24;
inline constexpr size_t kHoursOfWeek = 7 * kHoursOfDay;

// The same as v1::Period. With none, a constraint covers the whole horizon.
enum class Period : uint8_t { kNone, kHour, kDay, kWeek, kMonth };

// The validated form of v1::Horizon.
struct Horizon {
  uint64_t decisions = 0;  // 0 if it goes by the clock.
  absl::Time start = absl::InfinitePast();
  absl::Time end = absl::InfiniteFuture();
  std::vector<double> shape;  // By hour of the day or week; empty for an even pace.
  Period learned_shape = Period::kNone;

  bool timed() const { return decisions == 0; }
  bool endless() const { return timed() && end == absl::InfiniteFuture(); }
};

// How many rounds a horizon or a period has. By the clock these are estimates.
struct Runway {
  double rounds = 1;       // kEndless if it has no end, and then so is the next.
  double rounds_left = 1;  // This one included.
  double lead = 0;         // A floor should be met this many rounds before the end.
  int64_t period = 0;      // Tells one period from the next.
  double portion = 1;      // The share of the rounds that this replica of a fleet plays.

  double share_left() const { return std::isinf(rounds) ? 1 : rounds_left / rounds; }
};

}  // namespace bursar
