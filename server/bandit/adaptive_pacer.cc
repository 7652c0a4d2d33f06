#include "server/bandit/adaptive_pacer.h"

#include <algorithm>
#include <cmath>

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
      const double offset = limit.per ? limit.bound * means[*limit.per][action] : 0;
      largest = std::max(largest, std::abs(means[limit.outcome][action] - offset));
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
    const double rate = problem_.constraints[i].budget() / static_cast<double>(problem_.horizon);
    const double typical = std::max(std::abs(rate), std::exp(gauge.log_size.mean()));
    gauge.natural_price = priced && gauge.log_size.count() > 0 ? typical_reward_ / typical : 0;
  }
}

void AdaptivePacer::DeriveGain(Gauge& gauge) {
  const double rounds = std::max(static_cast<double>(gauge.charged.count()), kStepWarmUpRounds);
  gauge.gain = gauge.spread > 0 ? kStepSize / (std::sqrt(rounds) * gauge.spread) : 0;
}

double AdaptivePacer::Price(size_t constraint) const {
  return eta_ * dual_->weights()[constraint] * gauges_[constraint].natural_price;
}

// εB of appendix C: what chance may yet add, in the rounds to come and in those still open.
double AdaptivePacer::Margin(size_t constraint, const Standing& standing) const {
  const bool hard = problem_.constraints[constraint].hard;
  // The ledger guards a hard cap. Its margin only keeps it from cutting off another constraint.
  if (hard && gauges_.size() == 1) return 0;
  const auto horizon = static_cast<double>(problem_.horizon);
  const double reserve =
      hard ? 0 : std::max(kMarginReserve * horizon, kMarginLags * std::sqrt(horizon));
  const double rounds = static_cast<double>(standing.rounds_left + standing.open) + reserve;
  return kMarginDeviations * std::sqrt(gauges_[constraint].Variance() * rounds);
}

double AdaptivePacer::Remaining(size_t constraint, const Standing& standing) const {
  const Constraint& limit = problem_.constraints[constraint];
  return limit.budget() - limit.Consumption(limit.hard ? standing.committed : standing.projected);
}

void AdaptivePacer::Plan(const Standing& standing, const Grid& means) {
  rounds_left_ = static_cast<double>(standing.rounds_left);
  const auto is_young = [](const Moments& sizes) { return sizes.count() < kRoundsOfEveryScale; };
  if (standing.rounds_left % kScaleInterval == 0 || is_young(log_reward_) ||
      std::ranges::any_of(gauges_, is_young, &Gauge::log_size)) {
    MeasureScales(means);
  }
  for (size_t i = 0; i < gauges_.size(); ++i) {
    terms_[i].budget = Rescale(problem_.constraints[i].sign, Remaining(i, standing),
                               Margin(i, standing), rounds_left_);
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
  const double share_left = rounds_left_ / static_cast<double>(problem_.horizon);
  return kCredit * error * share_left * share_left * share_left;
}

// The step has been shrinking all along, but a constraint that starts to bind late has only the
// rounds left for its price to rise. So towards the end the step grows again.
double AdaptivePacer::Urgency(const Gauge& gauge) const {
  const double to_react = std::max(kLateStepLag * rounds_left_, kStepWarmUpRounds);
  return std::sqrt(std::max(1.0, static_cast<double>(gauge.charged.count()) / to_react));
}

void AdaptivePacer::Charge(const Amounts& predicted) {
  for (size_t i = 0; i < gauges_.size(); ++i) {
    Gauge& gauge = gauges_[i];
    const double consumption = problem_.constraints[i].Consumption(predicted);
    gauge.charged.Add(consumption);
    const double mean_slack = terms_[i].budget.Slack(gauge.Mean());
    gauge.spread = std::sqrt(gauge.Variance() + (mean_slack * mean_slack)) / Urgency(gauge);
    DeriveGain(gauge);
    slacks_[i] = terms_[i].budget.Slack(consumption) + Credit(gauge);
  }
  UpdateDual();
}

void AdaptivePacer::Settle(const Amounts& surprise) {
  for (size_t i = 0; i < gauges_.size(); ++i) {
    gauges_[i].surprise.Add(problem_.constraints[i].Consumption(surprise));
  }
  Correct(surprise);
}

void AdaptivePacer::Correct(const Amounts& amounts) {
  if (std::ranges::all_of(amounts, [](double amount) { return amount == 0; })) return;
  for (size_t i = 0; i < gauges_.size(); ++i) {
    const Constraint& limit = problem_.constraints[i];
    slacks_[i] = -limit.sign * limit.Consumption(amounts);
  }
  UpdateDual();
}

void AdaptivePacer::UpdateDual() {
  for (size_t i = 0; i < gauges_.size(); ++i) {
    // One round moves a price at most e-fold.
    scratch_[i] = std::clamp(gauges_[i].gain * slacks_[i], -1.0, 1.0);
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
  const auto left = static_cast<double>(standing.rounds_left);
  const auto seen = static_cast<double>(gauge.charged.count());
  const double shortfall = limit.sign * (gauge.Mean() * left - Remaining(constraint, standing));
  const double doubt = std::sqrt(gauge.Variance() * left * (1 + left / std::max(seen, 1.0)));
  // Early on, being behind only means that the price has yet to rise.
  const bool strained = eta_ * dual_->weights()[constraint] > kStrainedPrice || left < seen;
  return {Price(constraint), Margin(constraint, standing), strained && shortfall > doubt};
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
    stored.set_spread(gauge.spread);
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
    gauge.log_size.Restore(state.gauges(i).log_size());
    gauge.charged.Restore(state.gauges(i).charged());
    gauge.surprise.Restore(state.gauges(i).surprise());
    gauge.spread = state.gauges(i).spread();
    DeriveGain(gauge);
  }
  DeriveScales();
  return RestoreWeights(state, change, 1 / eta_, *dual_);
}

}  // namespace bursar
