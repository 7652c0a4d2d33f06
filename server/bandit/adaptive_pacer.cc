#include "server/bandit/adaptive_pacer.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "bursar/storage/v1/learner.pb.h"
#include "server/base/state.h"
#include "server/base/status.h"
#include "server/oracle/kernels.h"

namespace bursar {
namespace {

// η λᵢ is a constraint's price in its natural unit: typical reward over typical consumption.
constexpr double kFirstEta = 8;
constexpr double kLargestEta = 65536;
// No price falls below this, so that a constraint that was slack for long can bind again soon.
constexpr double kLowestPrice = 0.002;
// A constraint that is still behind at this price is unlikely to catch up.
constexpr double kStrainedPrice = 16;

constexpr double kStepSize = 0.6;
constexpr double kStepWarmUpRounds = 400;
// At the end the step is as it was at the start, after this many times the rounds that are left.
constexpr double kLateStepLag = 2;

// By the clock, the right price moves with the traffic. So the step stays as it was after this
// share of the rounds of a period or horizon.
constexpr double kTimedStepShare = 1.0 / 32;
// In this last share of a period its price only serves to land on the bound, and is not carried
// over.
constexpr double kEndGameShare = 0.05;
// The recent pace is that of this share of a period or horizon.
constexpr double kRecentShare = 0.125;
// At this price the reward hardly counts. A floor that the caps put out of reach would drive its
// own price and theirs far beyond it, and they would take hours to come down once it is within
// reach.
constexpr double kHighestTimedPrice = 128;
// A floor whose lead has run out still counts on this share of the rounds left.
constexpr double kLeastShareForFloor = 0.125;

constexpr double kCredit = 0.3;
constexpr double kCreditWarmUpRounds = 1000;

constexpr double kMarginDeviations = 2;
// A constraint that no hold guards keeps, to the end, the margin for this share of the horizon.
constexpr double kMarginReserve = 0.02;
// On a short horizon that is less than a price takes to react, which grows as its root.
constexpr double kMarginLags = 6.3;

// Scales cost logarithms and move slowly, so after a while they are measured only now and then. The
// interval is prime, so that it does not fall in step with traffic that takes turns.
constexpr uint64_t kRoundsOfEveryScale = 1000;
constexpr uint64_t kScaleInterval = 17;

// Smaller sizes are numerical dust, and would let a price overflow.
constexpr double kSmallestSize = 1e-30;

void AddSize(double size, Moments& log_sizes) {
  if (size > kSmallestSize) log_sizes.Add(std::log(size));
}

double RoundsToMeet(const Constraint& limit, const Pace& pace) {
  if (!limit.timed || limit.sign > 0 || limit.per) return pace.rounds_left;
  return std::max({pace.rounds_left - pace.lead, kLeastShareForFloor * pace.rounds_left, 1.0});
}

}  // namespace

AdaptivePacer::AdaptivePacer(const Problem& problem, std::unique_ptr<Dual> dual, double unknowns)
    : problem_(problem),
      dual_(std::move(dual)),
      unknowns_(unknowns),
      terms_(problem.constraints.size()),
      slacks_(problem.constraints.size()),
      scratch_(problem.constraints.size() + 1) {
  Restart();
}

void AdaptivePacer::Restart() {
  log_reward_ = {};
  gauges_.assign(problem_.constraints.size(), {});
  // Every price starts at its natural unit, and time has the rest of the weight.
  const auto constraints = static_cast<double>(gauges_.size());
  eta_ = std::max(kFirstEta, 2 * constraints);
  std::ranges::fill(scratch_, 1);
  scratch_.back() = eta_ - constraints;
  dual_->Reset(scratch_);
  DeriveScales();
}

void AdaptivePacer::MeasureScales(const Grid& means) {
  AddSize(LargestSize(means[kReward]), log_reward_);
  for (size_t i = 0; i < gauges_.size(); ++i) {
    const Constraint& limit = problem_.constraints[i];
    double largest = 0;
    for (size_t action = 0; action < means.columns(); ++action) {
      const auto amount = [&](size_t outcome) { return means[outcome][action]; };
      largest = std::max(largest, std::abs(limit.ConsumptionOf(amount)));
    }
    AddSize(largest, gauges_[i].log_size);
  }
  DeriveScales();
}

void AdaptivePacer::DeriveScales() {
  typical_reward_ = std::exp(log_reward_.mean());
  const bool priced = problem_.learner.dual != LearnerSettings::Dual::kNone;
  for (size_t i = 0; i < gauges_.size(); ++i) {
    Gauge& gauge = gauges_[i];
    const Constraint& limit = problem_.constraints[i];
    const double rate =
        limit.timed ? 0 : limit.budget() / static_cast<double>(problem_.horizon.decisions);
    const double typical = std::max(std::abs(rate), std::exp(gauge.log_size.mean()));
    gauge.natural_price =
        priced && limit.paced && gauge.log_size.count() > 0 ? typical_reward_ / typical : 0;
  }
}

double AdaptivePacer::Price(size_t constraint) const {
  return eta_ * dual_->weights()[constraint] * gauges_[constraint].natural_price;
}

// εB of appendix C: what chance may yet add, in the rounds to come and in those still open.
double AdaptivePacer::Margin(size_t constraint, const Standing& standing) const {
  const Constraint& limit = problem_.constraints[constraint];
  // The ledger guards a hard cap. Its margin only keeps it from cutting off another constraint.
  if (!limit.paced || (limit.hard && gauges_.size() == 1)) return 0;
  const Pace& pace = standing.spans[limit.span].pace;
  const double reserve =
      limit.hard ? 0 : std::max(kMarginReserve * pace.rounds, kMarginLags * std::sqrt(pace.rounds));
  const double rounds = pace.rounds_left + static_cast<double>(standing.open) + reserve;
  return kMarginDeviations * std::sqrt(gauges_[constraint].Variance() * rounds);
}

double AdaptivePacer::Remaining(size_t constraint, const Standing& standing) const {
  const Constraint& limit = problem_.constraints[constraint];
  const Standing::Span& span = standing.spans[limit.span];
  return limit.budget() - limit.Consumption(limit.hard ? span.committed : span.projected);
}

void AdaptivePacer::Plan(const Standing& standing, const Grid& means) {
  const auto is_young = [](const Moments& sizes) { return sizes.count() < kRoundsOfEveryScale; };
  if ((problem_.horizon.decisions - standing.played) % kScaleInterval == 0 ||
      is_young(log_reward_) || std::ranges::any_of(gauges_, is_young, &Gauge::log_size)) {
    MeasureScales(means);
  }
  for (size_t i = 0; i < gauges_.size(); ++i) {
    const Constraint& limit = problem_.constraints[i];
    const Pace& pace = gauges_[i].pace = standing.spans[limit.span].pace;
    if (limit.span > 0) CarryPrice(i);
    terms_[i].budget =
        Rescale(limit.sign, Remaining(i, standing), Margin(i, standing), RoundsToMeet(limit, pace));
  }
}

// A period starts with the price that the last one had before its end game.
void AdaptivePacer::CarryPrice(size_t constraint) {
  Gauge& gauge = gauges_[constraint];
  const std::span<const double> weights = dual_->weights();
  if (std::exchange(gauge.period, gauge.pace.period) != gauge.pace.period && gauge.carried > 0) {
    std::ranges::copy(weights, scratch_.begin());
    scratch_[constraint] = gauge.carried / eta_;
    scratch_.back() =
        std::max(weights.back() + weights[constraint] - scratch_[constraint], 1 / eta_);
    dual_->Reset(scratch_);
  } else if (gauge.pace.share_left() > kEndGameShare) {
    gauge.carried = eta_ * weights[constraint];
  }
}

std::span<const PricedBudget> AdaptivePacer::Terms() {
  for (size_t i = 0; i < terms_.size(); ++i) terms_[i].price = Price(i);
  return terms_;
}

// Keeping pace costs most while the oracle knows least. So the pace may fall behind at first, by a
// share of the oracle's error in each round. What remains of the budget makes up for it later.
double AdaptivePacer::Credit(const Gauge& gauge) const {
  const double samples = static_cast<double>(gauge.surprise.count()) + kCreditWarmUpRounds;
  const double error = std::sqrt(gauge.surprise.mean_square() * unknowns_ / samples);
  const double share_left = gauge.pace.share_left();
  return kCredit * error * share_left * share_left * share_left;
}

// The step shrinks with the rounds played. But a constraint that starts to bind late has only the
// rounds left for its price to rise, so towards the end the step grows again.
double AdaptivePacer::Step(const Gauge& gauge) {
  const double rounds = std::min(static_cast<double>(gauge.charged.count()),
                                 kLateStepLag * gauge.pace.rounds_left * gauge.pace.portion);
  return kStepSize / std::sqrt(std::max(rounds, kStepWarmUpRounds));
}

void AdaptivePacer::FollowRecent(Gauge& gauge, double consumption) {
  const double own_rounds = gauge.pace.rounds * gauge.pace.portion;
  gauge.charged.Limit(std::max(kTimedStepShare * own_rounds, kStepWarmUpRounds));
  const double share = 1 / own_rounds;
  const double keep = std::max(0.0, 1 - (share / kRecentShare));
  gauge.recent = (keep * gauge.recent) + (consumption / gauge.pace.portion);
  gauge.recent_share = (keep * gauge.recent_share) + share;
}

void AdaptivePacer::Charge(std::span<const double> predicted) {
  for (size_t i = 0; i < gauges_.size(); ++i) {
    const Constraint& limit = problem_.constraints[i];
    if (!limit.paced) continue;
    Gauge& gauge = gauges_[i];
    const double consumption = limit.Consumption(predicted);
    gauge.charged.Add(consumption);
    if (limit.timed) FollowRecent(gauge, consumption);
    const double mean_slack = terms_[i].budget.Slack(gauge.Mean());
    const double spread = std::sqrt(gauge.Variance() + (mean_slack * mean_slack));
    gauge.gain = spread > 0 ? Step(gauge) / spread : 0;
    slacks_[i] = terms_[i].budget.Slack(consumption) + Credit(gauge);
  }
  UpdateDual();
}

void AdaptivePacer::Settle(std::span<const double> surprise) {
  for (size_t i = 0; i < gauges_.size(); ++i) {
    gauges_[i].surprise.Add(problem_.constraints[i].Consumption(surprise));
  }
  Correct(surprise);
}

void AdaptivePacer::Correct(std::span<const double> amounts) {
  if (std::ranges::all_of(amounts, [](double amount) { return amount == 0; })) return;
  for (size_t i = 0; i < gauges_.size(); ++i) {
    const Constraint& limit = problem_.constraints[i];
    const double consumption = limit.Consumption(amounts);
    slacks_[i] = limit.paced ? -limit.sign * consumption : 0;
    if (limit.timed && limit.paced) gauges_[i].recent += consumption / gauges_[i].pace.portion;
  }
  UpdateDual();
}

void AdaptivePacer::UpdateDual() {
  for (size_t i = 0; i < gauges_.size(); ++i) {
    // One round moves a price at most e-fold.
    scratch_[i] = std::clamp(gauges_[i].gain * slacks_[i], -1.0, 1.0);
    const Constraint& limit = problem_.constraints[i];
    if (limit.timed && !limit.hard) {
      scratch_[i] = std::max(scratch_[i], (eta_ * dual_->weights()[i] / kHighestTimedPrice) - 1);
    }
  }
  scratch_.back() = 0;
  dual_->Update(scratch_);
  KeepWeightsResponsive();
}

// Prices are capped by η, and move slowly near that cap. So once the constraints hold half of the
// weight, η doubles and their weights halve, which leaves every price where it was.
void AdaptivePacer::KeepWeightsResponsive() {
  const std::span<const double> weights = dual_->weights();
  const bool saturated = weights.back() < 0.5 && eta_ < kLargestEta;
  if (!saturated && std::ranges::min(weights) * eta_ >= kLowestPrice) return;
  std::ranges::copy(weights, scratch_.begin());
  if (saturated) {
    eta_ *= 2;
    scratch_.back() += 1;
  }
  for (double& weight : scratch_) weight = std::max(weight, kLowestPrice / eta_);
  dual_->Reset(scratch_);
}

Assessment AdaptivePacer::Assess(size_t constraint, const Standing& standing) const {
  const Constraint& limit = problem_.constraints[constraint];
  const Gauge& gauge = gauges_[constraint];
  if (!limit.paced) return {0, 0, false, kUnknown};
  const Pace& pace = standing.spans[limit.span].pace;
  const double left = pace.rounds_left;
  const auto seen = static_cast<double>(gauge.charged.count());
  double to_come = seen > 0 ? gauge.Mean() * left : kUnknown;
  if (limit.timed && gauge.recent_share > 0)
    to_come = gauge.recent / gauge.recent_share * pace.share_left();
  const double shortfall = limit.sign * (to_come - Remaining(constraint, standing));
  const double doubt = std::sqrt(gauge.Variance() * left * (1 + left / std::max(seen, 1.0)));
  // Early on, being behind only means that the price has yet to rise.
  const bool strained =
      eta_ * dual_->weights()[constraint] > kStrainedPrice || pace.share_left() < 0.5;
  // With no round played there is nothing to expect, so that what is missing is all that counts.
  const bool behind =
      IsKnown(to_come) ? shortfall > doubt : limit.sign * Remaining(constraint, standing) < 0;
  return {Price(constraint), Margin(constraint, standing), strained && behind, to_come};
}

void AdaptivePacer::Save(storage::v1::PacerState& state) const {
  state.set_eta(eta_);
  SaveList(dual_->weights(), state.mutable_weights());
  log_reward_.Save(*state.mutable_log_reward());
  for (const Gauge& gauge : gauges_) {
    storage::v1::PacerState::Gauge& stored = *state.add_gauges();
    gauge.log_size.Save(*stored.mutable_log_size());
    gauge.charged.Save(*stored.mutable_charged());
    gauge.surprise.Save(*stored.mutable_surprise());
    stored.set_gain(gauge.gain);
    stored.set_period(gauge.period);
    stored.set_carried(gauge.carried);
    stored.set_recent(gauge.recent);
    stored.set_recent_share(gauge.recent_share);
  }
}

absl::Status AdaptivePacer::Restore(const storage::v1::PacerState& state,
                                    const Renumbering& change) {
  BURSAR_RETURN_IF_ERROR(
      CheckStoredSize("list of gauges", state.gauges().size(), change.constraints.size()));
  eta_ = state.eta();
  log_reward_.Restore(state.log_reward());
  for (int i = 0; i < state.gauges().size(); ++i) {
    const std::optional<size_t> place = change.constraints[i];
    if (!place) continue;
    Gauge& gauge = gauges_[*place];
    const storage::v1::PacerState::Gauge& stored = state.gauges(i);
    gauge.log_size.Restore(stored.log_size());
    gauge.charged.Restore(stored.charged());
    gauge.surprise.Restore(stored.surprise());
    gauge.gain = stored.gain();
    gauge.period = stored.period();
    gauge.carried = stored.carried();
    gauge.recent = stored.recent();
    gauge.recent_share = stored.recent_share();
  }
  DeriveScales();
  return RestoreWeights(state, change, 1 / eta_, *dual_);
}

}  // namespace bursar
