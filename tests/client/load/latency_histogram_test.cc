#include "client/load/latency_histogram.h"

#include <gtest/gtest.h>

namespace bursar {
namespace {

TEST(LatencyHistogram, IsNeverBelowTheTruthNorAPercentAbove) {
  for (int64_t ns = 1; ns < int64_t{1} << 60U; ns += 1 + (ns / 37)) {
    LatencyHistogram latencies;
    latencies.Add(absl::Nanoseconds(ns));
    latencies.Add(absl::Nanoseconds(2 * ns));
    ASSERT_GE(latencies.Quantile(0.5), absl::Nanoseconds(ns));
    ASSERT_LE(latencies.Quantile(0.5), 1.01 * absl::Nanoseconds(ns));
    ASSERT_EQ(latencies.Quantile(1), absl::Nanoseconds(2 * ns));
  }
}

TEST(LatencyHistogram, FindsOneSlowCallInTenThousandAfterAMerge) {
  LatencyHistogram quick;
  for (int i = 0; i < 9998; ++i) quick.Add(absl::Nanoseconds(200));
  LatencyHistogram slow;
  slow.Add(absl::Seconds(1));
  slow.Add(absl::Seconds(1));
  quick.Merge(slow);
  EXPECT_EQ(quick.count(), 10'000);
  EXPECT_EQ(quick.Quantile(0.999), absl::Nanoseconds(200));
  EXPECT_EQ(quick.Quantile(0.9999), absl::Seconds(1));
}

TEST(LatencyHistogram, BarsDoubleFromTheFirstThatIsNotEmpty) {
  LatencyHistogram latencies;
  for (const int microseconds : {70, 100, 500}) latencies.Add(absl::Microseconds(microseconds));
  const std::vector<LatencyHistogram::Bar> bars = latencies.Bars();
  ASSERT_EQ(bars.size(), 3);
  EXPECT_EQ(bars[0].up_to, absl::Microseconds(128));
  EXPECT_EQ(bars[0].count, 2);
  EXPECT_EQ(bars[1].count, 0);
  EXPECT_EQ(bars[2].count, 1);
}

}  // namespace
}  // namespace bursar
