#include "client/load/latency_histogram.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace bursar {
namespace {

constexpr uint64_t kRangesPerDoubling = 128;
constexpr uint64_t kFirstBarNs = 1000;

// Like a floating-point number: an exponent, then the leading bits.
size_t RangeOf(uint64_t ns) {
  const uint64_t dropped_bits = std::bit_width(ns / (2 * kRangesPerDoubling));
  return (dropped_bits * kRangesPerDoubling) + (ns >> dropped_bits);
}

uint64_t LastOf(size_t range) {
  const uint64_t dropped_bits = std::max<uint64_t>(range / kRangesPerDoubling, 1) - 1;
  return ((range - (dropped_bits * kRangesPerDoubling) + 1) << dropped_bits) - 1;
}

}  // namespace

void LatencyHistogram::Add(absl::Duration latency) {
  const int64_t ns = std::max<int64_t>(absl::ToInt64Nanoseconds(latency), 0);
  const size_t range = RangeOf(ns);
  if (range >= counts_.size()) counts_.resize(range + 1);
  ++counts_[range];
  ++count_;
  max_ns_ = std::max(max_ns_, ns);
}

void LatencyHistogram::Merge(const LatencyHistogram& other) {
  counts_.resize(std::max(counts_.size(), other.counts_.size()));
  for (size_t i = 0; i < other.counts_.size(); ++i) counts_[i] += other.counts_[i];
  count_ += other.count_;
  max_ns_ = std::max(max_ns_, other.max_ns_);
}

absl::Duration LatencyHistogram::Quantile(double share) const {
  const double rank = std::max(1.0, std::ceil(share * static_cast<double>(count_)));
  uint64_t seen = 0;
  for (size_t range = 0; range < counts_.size(); ++range) {
    seen += counts_[range];
    if (static_cast<double>(seen) >= rank) return std::min(absl::Nanoseconds(LastOf(range)), max());
  }
  return max();
}

std::vector<LatencyHistogram::Bar> LatencyHistogram::Bars() const {
  std::vector<Bar> bars;
  size_t range = 0;
  for (uint64_t up_to = kFirstBarNs; range < counts_.size(); up_to *= 2) {
    uint64_t count = 0;
    while (range < counts_.size() && LastOf(range) < up_to) count += counts_[range++];
    if (count > 0 || !bars.empty()) bars.push_back({absl::Nanoseconds(up_to), count});
  }
  return bars;
}

}  // namespace bursar
