#include "server/bandit/switch_watch.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "bursar/storage/v1/learner.pb.h"
#include "server/config/horizon.h"

namespace bursar {
namespace {

// Forgetting is costly, so it is done in steps. Over one calm span they add up to a factor of e.
constexpr double kStepsPerSpan = 64;
// In rounds. However thin the traffic, the models keep about this many.
constexpr double kShortestSpan = 100;

// Page's CUSUM test, in standard deviations: a lasting shortfall above kDrift adds up to kAlarm.
constexpr double kDrift = 0.2;
constexpr double kAlarm = 25;
constexpr double kLargestShortfall = 3;
constexpr double kScaleRate = 0.01;

// Young models overrate the arms that they choose, which would pass for another switch.
constexpr double kYouthAsShareOfSpan = 0.1;
constexpr double kRoundsKeptAfterAlarm = 400;

}  // namespace

SwitchWatch::SwitchWatch(double rounds, uint32_t expected_switches)
    : expected_switches_(expected_switches) {
  Expect(rounds);
}

void SwitchWatch::Expect(double rounds) {
  calm_rounds_ = expected_switches_ > 0 && rounds > 0 ? rounds / expected_switches_ : kEndless;
}

std::optional<double> SwitchWatch::OnRound(double rounds, double memory) {
  Expect(rounds);
  ++memory_;
  age_ += 1 / std::max(std::min(calm_rounds_, memory), kShortestSpan);
  if (age_ < 1 / kStepsPerSpan) return std::nullopt;
  const double keep = std::exp(-std::exchange(age_, 0));
  memory_ *= keep;
  return keep;
}

std::optional<double> SwitchWatch::OnError(double error) {
  if (expected_switches_ == 0) return std::nullopt;
  mean_square_ += kScaleRate * (error * error - mean_square_);
  if (mean_square_ == 0 ||
      memory_ < std::max(kYouthAsShareOfSpan * calm_rounds_, 2 * kRoundsKeptAfterAlarm)) {
    return std::nullopt;
  }
  shortfall_ = std::max(
      0.0, shortfall_ + std::min(kLargestShortfall, -error / std::sqrt(mean_square_)) - kDrift);
  if (shortfall_ < kAlarm) return std::nullopt;
  const double keep = kRoundsKeptAfterAlarm / memory_;
  memory_ = kRoundsKeptAfterAlarm;
  shortfall_ = 0;
  return keep;
}

void SwitchWatch::Save(storage::v1::SwitchState& state) const {
  state.set_age(age_);
  state.set_memory(memory_);
  state.set_mean_square(mean_square_);
  state.set_shortfall(shortfall_);
}

void SwitchWatch::Restore(const storage::v1::SwitchState& state) {
  age_ = state.age();
  memory_ = state.memory();
  mean_square_ = state.mean_square();
  shortfall_ = state.shortfall();
}

}  // namespace bursar
