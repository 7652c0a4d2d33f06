#include "server/traffic/past_traffic.h"

#include <algorithm>
#include <optional>
#include <ranges>
#include <vector>

#include "bursar/storage/v1/round_clock.pb.h"
#include "common/status.h"
#include "server/base/state.h"

namespace bursar {
namespace {

constexpr size_t kHoursKept = 4 * kHoursOfWeek;
// An hour for most of which the server was down says too little.
constexpr double kLeastServedSeconds = 1800;
// A median of fewer cannot tell an outlier, so then the hours on either side count too.
constexpr size_t kFewestSamples = 3;
constexpr size_t kDaysSampled = 7;

using Samples = std::vector<std::vector<double>>;  // By hour of the day or week.

std::optional<double> MedianAt(const Samples& samples, size_t hour) {
  std::vector<double> rates = samples[hour];
  if (rates.empty()) return std::nullopt;
  if (rates.size() < kFewestSamples) {
    for (const size_t beside : {hour + 1, hour + samples.size() - 1}) {
      std::ranges::copy(samples[beside % samples.size()], std::back_inserter(rates));
    }
  }
  std::ranges::sort(rates);
  return (rates[(rates.size() - 1) / 2] + rates[rates.size() / 2]) / 2;
}

}  // namespace

void PastTraffic::Advance(absl::Time now, absl::Duration served) {
  if (hours_.empty() || now < hours_.back().start || now - hours_.back().start >= absl::Hours(1)) {
    const absl::Time start = WindowAround(now, Period::kHour, zone_).start;
    while (!hours_.empty() && hours_.back().start > start)
      hours_.pop_back();  // The clock went back.
    if (hours_.empty() || hours_.back().start != start) hours_.push_back({start});
    if (hours_.size() > kHoursKept) hours_.pop_front();
  }
  hours_.back().served += absl::ToDoubleSeconds(served);
}

TrafficShape PastTraffic::Shape(Period period, absl::Time now) const {
  const absl::Time today = WindowAround(now, Period::kDay, zone_).start;
  Samples of_day(kHoursOfDay);
  Samples of_week(kHoursOfWeek);
  for (const auto& hour : std::views::reverse(hours_)) {
    if (hour.start >= today || hour.served < kLeastServedSeconds) continue;
    const size_t place = HourOfWeek(hour.start, zone_);
    const double rate = hour.requests / hour.served;
    if (period == Period::kWeek) of_week[place].push_back(rate);
    std::vector<double>& same_hour = of_day[place % kHoursOfDay];
    if (same_hour.size() < kDaysSampled) same_hour.push_back(rate);
  }
  std::vector<double> weights;
  for (size_t hour = 0; hour < kHoursOfWeek; ++hour) {
    const std::optional<double> usual = MedianAt(of_day, hour % kHoursOfDay);
    if (!usual) return {};
    weights.push_back(MedianAt(of_week, hour).value_or(*usual));
  }
  return {weights, zone_};
}

void PastTraffic::Save(storage::v1::PastTrafficState& state) const {
  for (const Hour& hour : hours_) {
    state.add_starts(absl::ToUnixSeconds(hour.start));
    state.add_requests(hour.requests);
    state.add_served(hour.served);
  }
}

absl::Status PastTraffic::Restore(const storage::v1::PastTrafficState& state) {
  for (const int size : {state.requests().size(), state.served().size()}) {
    BURSAR_RETURN_IF_ERROR(CheckStoredSize("traffic", size, state.starts().size()));
  }
  hours_.clear();
  for (int i = 0; i < state.starts().size(); ++i) {
    if (const bool valid = state.requests(i) >= 0 && state.served(i) >= 0; !valid) {
      return absl::DataLossError("the stored traffic is not valid");
    }
    hours_.push_back({absl::FromUnixSeconds(state.starts(i)), state.requests(i), state.served(i)});
  }
  return absl::OkStatus();
}

}  // namespace bursar
