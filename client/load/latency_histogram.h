#pragma once

#include <absl/time/time.h>

#include <cstdint>
#include <vector>

namespace bursar {

// Counts durations in ranges that are less than 1% wide, from a nanosecond up.
class LatencyHistogram {
 public:
  struct Bar {
    absl::Duration up_to;
    uint64_t count;
  };

  void Add(absl::Duration latency);
  void Merge(const LatencyHistogram& other);

  uint64_t count() const { return count_; }
  absl::Duration max() const { return absl::Nanoseconds(max_ns_); }

  // A duration that this share of all, from 0 to 1, do not exceed. It errs on the high side.
  absl::Duration Quantile(double share) const;

  // For showing: each bar reaches twice as far as the last, from the first that is not empty.
  std::vector<Bar> Bars() const;

 private:
  std::vector<uint64_t> counts_;
  uint64_t count_ = 0;
  int64_t max_ns_ = 0;
};

}  // namespace bursar
