#include "server/traffic/traffic_shape.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bursar {
namespace {

// An hour of no weight would have no budget to divide among whatever traffic does come.
constexpr double kLeastWeight = 0.01;

double MeanOf(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

}  // namespace

TrafficShape::TrafficShape(std::span<const double> weights, const absl::TimeZone& zone)
    : zone_(zone) {
  if (weights.empty() || std::ranges::max(weights) <= 0) return;
  for (size_t hour = 0; hour < kHoursOfWeek; ++hour)
    weights_.push_back(weights[hour % weights.size()]);
  const double least = kLeastWeight * MeanOf(weights_);
  for (double& weight : weights_) weight = std::max(weight, least);
  const double mean = MeanOf(weights_);
  for (double& weight : weights_) weight /= mean;
  std::exclusive_scan(weights_.begin(), weights_.end(), std::back_inserter(before_), 0.0);
}

double TrafficShape::Weigh(const Window& window) const {
  if (is_even() || std::isinf(window.seconds())) return window.seconds();
  // Whole weeks weigh the mean.
  absl::Time from = window.end - ((window.end - window.start) % absl::Hours(kHoursOfWeek));
  double total = Window{window.start, from}.seconds();
  while (from < window.end) {
    const Window hour = WindowAround(from, Period::kHour, zone_).Within({from, window.end});
    total += At(from) * hour.seconds();
    from = hour.end;
  }
  return total;
}

double TrafficShape::WeighFromMonday(double seconds) const {
  constexpr double kSecondsOfHour = 3600;
  if (is_even() || std::isinf(seconds)) return seconds;
  const double hours = seconds / kSecondsOfHour;
  const double whole_weeks = std::floor(hours / kHoursOfWeek) * kHoursOfWeek;
  const size_t hour = std::min(static_cast<size_t>(hours - whole_weeks), kHoursOfWeek - 1);
  const double into_hour = hours - whole_weeks - static_cast<double>(hour);
  return kSecondsOfHour * (whole_weeks + before_[hour] + (into_hour * weights_[hour]));
}

double TrafficShape::LullAtEndOf(const Window& window) const {
  double lull = 0;
  for (absl::Time to = window.end; std::isfinite(window.seconds()) && to > window.start;) {
    const Window hour =
        WindowAround(to - absl::Nanoseconds(1), Period::kHour, zone_).Within({window.start, to});
    if (At(hour.start) >= 1 || window.end - to >= absl::Hours(kHoursOfDay)) break;
    lull += (1 - At(hour.start)) * hour.seconds();
    to = hour.start;
  }
  return lull;
}

}  // namespace bursar
