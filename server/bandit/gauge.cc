#include "server/bandit/gauge.h"

#include <algorithm>
#include <cmath>

#include "bursar/storage/v1/learner.pb.h"

namespace bursar {
namespace {

constexpr double kStepSize = 0.55;
constexpr double kStepWarmUpRounds = 400;
// At the end the step is as it was at the start, after this many times the rounds that are left.
constexpr double kLateStepLag = 2;
// After k decisions of a cap's plan, each moves its shadow price by at least 1 / (1 + this × k).
constexpr double kFirstStepsFade = 3;
// A ratio's shadow price raises the worth of both its sides, so it must move further to change a
// choice.
constexpr double kRatioStepFactor = 3;
// By the clock, the right shadow price moves with the traffic. So the step stays as it was after
// this share of the rounds of a period or horizon.
constexpr double kTimedStepShare = 1.0 / 32;
// The recent pace is that of this share of a period or horizon.
constexpr double kRecentShare = 0.125;

constexpr double kCredit = 0.3;
constexpr double kCreditWarmUpRounds = 1000;

constexpr double kSmallestSize = 1e-30;

}  // namespace

void AddLogSize(double size, Moments& log_sizes) {
  if (size > kSmallestSize) log_sizes.Add(std::log(size));
}

// No round counts for less than its share of the bound. Otherwise those that allow no arm which
// the constraint touches would make the typical size tiny, and the natural shadow price huge.
void Gauge::MeasureSize(const Grid& means) {
  double largest = std::abs(limit_->budget()) / runway_.rounds;
  for (size_t action = 0; action < means.columns(); ++action) {
    const auto amount = [&](size_t outcome) { return means[outcome][action]; };
    largest = std::max(largest, std::abs(limit_->ConsumptionOf(amount)));
  }
  AddLogSize(largest, log_sizes_);
  typical_size_ = std::exp(log_sizes_.mean());
}

// Hedge's step over the size of a round's slack. The step shrinks with the rounds played, but a
// constraint that starts to bind late has only the rounds left for its shadow price to rise, so
// towards the end it grows again.
double Gauge::Gain(const RescaledBudget& budget) const {
  const double rounds =
      std::max(kStepWarmUpRounds, std::min(static_cast<double>(charged_.count()),
                                           kLateStepLag * runway_.rounds_left * runway_.portion));
  const double mean_slack = budget.Slack(Mean());
  const double spread = std::sqrt(rounds * (Variance() + (mean_slack * mean_slack)));
  const double gain = spread > 0 ? kStepSize / spread : 0;
  if (limit_->is_ratio()) return kRatioStepFactor * gain;
  if (!limit_->is_cap() || budget.rate <= 0) return gain;
  // While a cap's plan allows only a few decisions, each must move the shadow price by much. But
  // none can move it more than e-fold, so it must not fall by more between two of them.
  return std::clamp(gain, 1 / (typical_size_ + (kFirstStepsFade * budget.rate * rounds)),
                    1 / typical_size_);
}

// Keeping pace costs most while the oracle knows least. So the pace may fall behind at first, by a
// share of the oracle's error in each round. What remains of the budget makes up for it later. A
// ratio has its ceiling instead.
double Gauge::Credit() const {
  if (limit_->is_ratio()) return 0;
  const double samples = rounds_settled() + kCreditWarmUpRounds;
  const double error = std::sqrt(surprises_.mean_square() * unknowns_ / samples);
  const double share_left = runway_.share_left();
  return kCredit * error * share_left * share_left * share_left;
}

double Gauge::Charge(double consumption, const RescaledBudget& budget) {
  charged_.Add(consumption);
  if (limit_->timed) FollowRecent(consumption);
  gain_ = Gain(budget);
  return gain_ * (budget.Slack(consumption) + Credit());
}

double Gauge::Correct(double consumption) {
  if (limit_->timed) recent_ += consumption / runway_.portion;
  return -gain_ * limit_->sign() * consumption;
}

void Gauge::NoteSurprise(double surprise) {
  surprises_.Add(surprise);
  luck_ += surprise * surprise;
}

void Gauge::FollowRecent(double consumption) {
  const double own_rounds = runway_.rounds * runway_.portion;
  charged_.Limit(std::max(kTimedStepShare * own_rounds, kStepWarmUpRounds));
  const double share = 1 / own_rounds;
  const double keep = std::max(0.0, 1 - (share / kRecentShare));
  recent_ = (keep * recent_) + (consumption / runway_.portion);
  recent_share_ = (keep * recent_share_) + share;
}

double Gauge::ToCome(const Runway& runway) const {
  if (limit_->timed && recent_share_ > 0) return recent_ / recent_share_ * runway.share_left();
  return charged_.count() > 0 ? Mean() * runway.rounds_left : kUnknown;
}

double Gauge::DoubtOfToCome(const Runway& runway) const {
  const double seen = std::max(1.0, static_cast<double>(charged_.count()));
  return std::sqrt(Variance() * runway.rounds_left * (1 + runway.rounds_left / seen));
}

void Gauge::Save(storage::v1::PacerState::Gauge& state) const {
  log_sizes_.Save(*state.mutable_log_size());
  charged_.Save(*state.mutable_charged());
  surprises_.Save(*state.mutable_surprise());
  state.set_luck(luck_);
  state.set_gain(gain_);
  state.set_recent(recent_);
  state.set_recent_share(recent_share_);
}

void Gauge::Restore(const storage::v1::PacerState::Gauge& state) {
  log_sizes_.Restore(state.log_size());
  charged_.Restore(state.charged());
  surprises_.Restore(state.surprise());
  luck_ = state.luck();
  gain_ = state.gain();
  recent_ = state.recent();
  recent_share_ = state.recent_share();
  typical_size_ = std::exp(log_sizes_.mean());
}

}  // namespace bursar
