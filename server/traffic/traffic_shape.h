#pragma once

#include <absl/time/time.h>

#include <span>
#include <vector>

#include "server/ledger/calendar.h"

namespace bursar {

// How much each hour of the week counts. The mean is 1. Immutable.
class TrafficShape {
 public:
  // Every hour counts the same.
  TrafficShape() = default;
  // `weights` are by hour of the day or week, in any unit. None, or all zeros, make it even.
  TrafficShape(std::span<const double> weights, const absl::TimeZone& zone);

  bool is_even() const { return weights_.empty(); }
  double At(absl::Time time) const { return is_even() ? 1 : weights_[HourOfWeek(time, zone_)]; }

  // The window's seconds, each times its weight.
  double Weigh(const Window& window) const;

  // The same, in constant time, from the start of a week up to so many seconds after or before it.
  // It takes no note of changes of the clocks.
  double WeighFromMonday(double seconds) const;
  // By how many seconds the weight of the window's end falls short of the mean: from the last hour
  // back, for as long as the hours are quiet.
  double LullAtEndOf(const Window& window) const;

 private:
  std::vector<double> weights_;
  std::vector<double> before_;  // The sum of the weights before each hour.
  absl::TimeZone zone_;
};

}  // namespace bursar
