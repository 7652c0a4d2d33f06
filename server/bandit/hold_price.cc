#include "server/bandit/hold_price.h"

#include <algorithm>
#include <cmath>

#include "bursar/storage/v1/learner.pb.h"

namespace bursar {
namespace {

constexpr double kHoldStepSize = 0.3;
// The weight moves by factors, as in Hedge, but with this added, so that it can be 0.
constexpr double kWeightOffset = 0.01;
constexpr double kHighestWeight = 10;

}  // namespace

// Little's law: what is held, over what each round adds, is how long a hold lasts.
double HoldPrice::RoundsHeld() const {
  return holds_.mean() > 0 ? held_.mean() / holds_.mean() : 0;
}

// The weight is for a typical hold, among the rounds that hold anything.
double HoldPrice::Price() const {
  return weight_ > 0 && holds_.mean_square() > 0 ? weight_ * holds_.mean() / holds_.mean_square()
                                                 : 0;
}

double HoldPrice::Excess(double use) const {
  return RoundsHeld() * std::max(0.0, holds_.mean() - use);
}

// The holds fit if each round adds no more than the room over the rounds that a hold lasts.
void HoldPrice::Charge(double max, double held, double room) {
  max = std::max(0.0, max);
  holds_.Add(max);
  held_.Add(held);
  const double rounds = RoundsHeld();
  if (rounds < 1) weight_ = 0;
  if (rounds < 1 || (weight_ == 0 && max * rounds <= room)) return;
  const double rate = std::max(0.0, room) / rounds;
  const double spread = std::sqrt(rounds * (holds_.variance() + std::pow(rate - holds_.mean(), 2)));
  if (spread == 0) return;
  const double factor = std::exp(std::clamp(kHoldStepSize * (max - rate) / spread, -1.0, 1.0));
  weight_ = std::clamp(((weight_ + kWeightOffset) * factor) - kWeightOffset, 0.0, kHighestWeight);
}

void HoldPrice::Save(storage::v1::PacerState::Gauge& state) const {
  state.set_hold_weight(weight_);
  holds_.Save(*state.mutable_holds());
  held_.Save(*state.mutable_held());
}

void HoldPrice::Restore(const storage::v1::PacerState::Gauge& state) {
  weight_ = state.hold_weight();
  holds_.Restore(state.holds());
  held_.Restore(state.held());
}

}  // namespace bursar
