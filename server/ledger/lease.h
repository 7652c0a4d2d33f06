// A lease is to one key what the Allowance is to the instance: it lets decisions be answered before
// they are on disk. A crash ties up what is left of it, so it must be small.
#pragma once

#include <algorithm>
#include <cstdint>

namespace bursar {

inline constexpr uint64_t kMostLeasedHolds = 1024;

// No decision draws on a lease above this, as there may be after a bound was cut.
inline double MostLease(double bound) { return 0.01 * std::max(0.0, bound); }

// For a key with so much `room` left after a hold of `max`. It grows with the key's `decisions`, so
// that a key that is seldom used has little to lose.
inline double WantedLease(double room, double max, uint64_t decisions) {
  return std::min(MostLease(room),
                  max * static_cast<double>(std::min(kMostLeasedHolds, 4 * decisions)));
}

}  // namespace bursar
