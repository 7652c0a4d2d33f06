#pragma once

#include <absl/time/time.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>

namespace bursar {

// How long something took each time, in fixed ranges. Thread-safe, and it takes no lock.
class Timings {
 public:
  // The upper ends of the ranges. One more range has no end.
  static constexpr std::array<int64_t, 16> kBoundsUs = {
      25,     50,     100,    250,     500,     1000,    2500,      5000,
      10'000, 25'000, 50'000, 100'000, 250'000, 500'000, 1'000'000, 10'000'000};

  void Add(absl::Duration duration) {
    const int64_t ns = std::max<int64_t>(absl::ToInt64Nanoseconds(duration), 0);
    size_t range = 0;
    while (range < kBoundsUs.size() && ns > 1000 * kBoundsUs[range]) ++range;
    counts_[range].fetch_add(1, std::memory_order_relaxed);
    total_ns_.fetch_add(ns, std::memory_order_relaxed);
  }

  uint64_t count(size_t range) const { return counts_[range].load(std::memory_order_relaxed); }
  double total_seconds() const { return 1e-9 * static_cast<double>(total_ns_.load()); }

 private:
  std::array<std::atomic<uint64_t>, kBoundsUs.size() + 1> counts_{};
  std::atomic<uint64_t> total_ns_ = 0;
};

}  // namespace bursar
