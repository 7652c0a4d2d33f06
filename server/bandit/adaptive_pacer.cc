#include "server/bandit/adaptive_pacer.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "bursar/storage/v1/learner.pb.h"
#include "common/status.h"
#include "server/base/state.h"
#include "server/oracle/kernels.h"

namespace bursar {
namespace {

// These shadow prices are in natural units. None falls below the first, so that a constraint that
// was slack for long can bind again soon.
constexpr double kLowestPrice = 0.002;
// A constraint that is still behind at this shadow price is unlikely to catch up.
constexpr double kStrainedPrice = 16;
// At this shadow price the reward hardly counts, so a floor or a ratio gains nothing from a higher
// one. A cap's may rise to its square, so that it can outweigh them.
constexpr double kHighestPrice = 128;

// A ratio's shadow price waits for evidence. It counts as much as the reward once this many of the
// events that pay for it have been seen, and one more for each weight of the oracle. Its ceiling
// grows with the square of their number. That holds only in this first share of the horizon or
// period.
constexpr double kEventsOfEvidence = 14;
constexpr double kPatientShare = 0.3;

// In this last share of a period its shadow price only serves to land on the bound, and is not
// carried over.
constexpr double kEndGameShare = 0.05;
// Play thins out gradually as the holds run short of room, so the lead is longer than their share.
constexpr double kHoldLeadFactor = 1.5;
// A floor whose lead has run out still counts on this share of the rounds left.
constexpr double kLeastShareForFloor = 0.125;

constexpr double kMarginDeviations = 2;
// A constraint that no hold guards keeps, to the end, the margin for this share of the horizon.
constexpr double kMarginReserve = 0.03;

// Scales cost logarithms and move slowly, so after a while they are measured only now and then. The
// interval is prime, so that it does not fall in step with traffic that takes turns.
constexpr uint64_t kRoundsOfEveryScale = 1000;
constexpr uint64_t kScaleInterval = 17;

// Floors and ratios are paced to be met early, since play may thin out at the end.
double RoundsToMeet(const Constraint& limit, const Runway& runway, double hold_lead) {
  if (limit.is_cap()) return runway.rounds_left;
  const double lead = hold_lead + (limit.timed && !limit.is_ratio() ? runway.lead : 0);
  return std::max({runway.rounds_left - lead, kLeastShareForFloor * runway.rounds_left, 1.0});
}

}  // namespace

AdaptivePacer::AdaptivePacer(const Problem& problem, std::unique_ptr<Dual> dual, double unknowns)
    : problem_(problem),
      dual_(std::move(dual)),
      unknowns_(unknowns),
      only_caps_(std::ranges::all_of(problem.constraints, &Constraint::is_cap)),
      terms_(problem.constraints.size()),
      scratch_(problem.constraints.size() + 1) {
  Restart();
}

// Every shadow price starts at its natural unit.
void AdaptivePacer::Restart() {
  log_reward_ = {};
  tracks_.clear();
  for (const Constraint& limit : problem_.constraints) tracks_.emplace_back(limit, unknowns_);
  std::ranges::fill(scratch_, 1);
  scratch_.back() = kEta;
  dual_->Reset(scratch_);
  DeriveScales();
}

void AdaptivePacer::MeasureScales(const Grid& means) {
  AddLogSize(LargestSize(means[kReward]), log_reward_);
  for (Track& track : tracks_) track.gauge.MeasureSize(means);
  DeriveScales();
}

void AdaptivePacer::DeriveScales() {
  typical_reward_ = std::exp(log_reward_.mean());
  const bool priced = problem_.learner.dual != LearnerSettings::Dual::kNone;
  for (size_t i = 0; i < tracks_.size(); ++i) {
    const Constraint& limit = problem_.constraints[i];
    const Gauge& gauge = tracks_[i].gauge;
    // Sizes from older data, or from before a raise, may lie below the rate.
    const double rate =
        limit.timed ? 0 : limit.budget() / static_cast<double>(problem_.horizon.decisions);
    const double typical = std::max(std::abs(rate), gauge.typical_size());
    tracks_[i].natural_price =
        priced && limit.paced && gauge.sizes_measured() > 0 ? typical_reward_ / typical : 0;
  }
}

double AdaptivePacer::Price(size_t constraint) const {
  return kEta * dual_->weights()[constraint] * tracks_[constraint].natural_price;
}

// εB of appendix C: what chance may yet add, in the rounds to come and in those still open.
double AdaptivePacer::Margin(size_t constraint, const Standing& standing) const {
  const Constraint& limit = problem_.constraints[constraint];
  // The ledger guards a hard cap. Its margin only keeps it from cutting off another constraint.
  if (!limit.paced || (limit.is_hard() && tracks_.size() == 1)) return 0;
  const Runway& runway = standing.spans[limit.span].runway;
  const double reserve = limit.is_hard() ? 0 : kMarginReserve * runway.rounds;
  const double rounds = runway.rounds_left + static_cast<double>(standing.open) + reserve;
  return kMarginDeviations * std::sqrt(tracks_[constraint].gauge.Variance() * rounds);
}

// Open decisions count by what they are expected to use. HoldPrice minds what they hold.
double AdaptivePacer::Remaining(size_t constraint, const Standing& standing) const {
  const Constraint& limit = problem_.constraints[constraint];
  const Standing::PerSpan& span = standing.spans[limit.span];
  return limit.budget() - limit.Consumption(span.projected) -
         (limit.is_hard() ? span.stranded[limit.outcome] : 0);
}

// The last rounds, in which the holds leave too little room under some hard cap for its pace.
double AdaptivePacer::HoldLead(const Standing& standing) const {
  double lead = 0;
  for (size_t i = 0; i < tracks_.size(); ++i) {
    const Constraint& cap = problem_.constraints[i];
    if (!cap.is_hard() || !cap.paced || cap.bound <= 0) continue;
    const Standing::PerSpan& span = standing.spans[cap.span];
    const double excess =
        tracks_[i].holds.Excess(tracks_[i].gauge.Mean()) / span.overbooking[cap.outcome];
    lead = std::max(lead, excess / cap.bound * span.runway.rounds);
  }
  return kHoldLeadFactor * lead;
}

// A ratio is best kept by not playing. So if bad luck in the first few events could raise its
// shadow price at will, play would stop, and nothing would come to show that it was only luck.
double AdaptivePacer::Ceiling(size_t constraint, const Standing& standing) const {
  const Constraint& limit = problem_.constraints[constraint];
  if (limit.is_cap()) return kHighestPrice * kHighestPrice;
  const Track& track = tracks_[constraint];
  const Runway& runway = standing.spans[limit.span].runway;
  if (!limit.per || track.gauge.rounds_settled() >= kPatientShare * runway.rounds * runway.portion)
    return kHighestPrice;
  const Amounts& totals = standing.spans[0].projected;
  const double paid =
      std::abs(limit.is_at_most() ? limit.bound * totals[*limit.per] : totals[limit.outcome]);
  if (paid == 0) return kLowestPrice;
  // So many events of one size would vary as much. The luck is only this replica's.
  const double events = std::pow(runway.portion * paid, 2) / track.gauge.luck();
  const double evidence = events / (kEventsOfEvidence + unknowns_);
  const double price = evidence * evidence * std::abs(totals[kReward]) / paid;
  // Without luck or a reward there is no such ceiling, and this is infinite, 0 or not a number.
  const double ceiling = price / track.natural_price;
  return ceiling > 0 ? std::clamp(ceiling, kLowestPrice, kHighestPrice) : kHighestPrice;
}

void AdaptivePacer::Plan(const Standing& standing, const Grid& means) {
  bool is_young = log_reward_.count() < kRoundsOfEveryScale;
  for (size_t i = 0; i < tracks_.size(); ++i) {
    tracks_[i].gauge.Enter(standing.spans[problem_.constraints[i].span].runway);
    is_young |= tracks_[i].gauge.sizes_measured() < kRoundsOfEveryScale;
  }
  if (is_young || standing.played % kScaleInterval == 0) MeasureScales(means);
  const double hold_lead = only_caps_ ? 0 : HoldLead(standing);
  for (size_t i = 0; i < tracks_.size(); ++i) {
    const Constraint& limit = problem_.constraints[i];
    const Standing::PerSpan& span = standing.spans[limit.span];
    Track& track = tracks_[i];
    if (limit.span > 0) CarryPrice(i, span.runway);
    track.ceiling = Ceiling(i, standing);
    track.held = span.held[limit.outcome];
    const double remaining = Remaining(i, standing);
    track.room = remaining * span.overbooking[limit.outcome];
    terms_[i].budget = Rescale(limit.sign(), remaining, Margin(i, standing),
                               RoundsToMeet(limit, span.runway, hold_lead));
  }
}

// A period starts with the shadow price that the last one had before its end game.
void AdaptivePacer::CarryPrice(size_t constraint, const Runway& runway) {
  Track& track = tracks_[constraint];
  const std::span<const double> weights = dual_->weights();
  if (std::exchange(track.period, runway.period) != runway.period && track.carried > 0) {
    std::ranges::copy(weights, scratch_.begin());
    scratch_[constraint] = track.carried / kEta;
    dual_->Reset(scratch_);
  } else if (runway.share_left() > kEndGameShare) {
    track.carried = kEta * weights[constraint];
  }
}

std::span<const PricedBudget> AdaptivePacer::Terms() {
  for (size_t i = 0; i < terms_.size(); ++i) {
    terms_[i].price = Price(i);
    terms_[i].hold_price = terms_[i].price > 0 ? typical_reward_ * tracks_[i].holds.Price() : 0;
  }
  return terms_;
}

void AdaptivePacer::Charge(std::span<const double> predicted, std::span<const double> max) {
  for (size_t i = 0; i < tracks_.size(); ++i) {
    const Constraint& limit = problem_.constraints[i];
    Track& track = tracks_[i];
    scratch_[i] =
        limit.paced ? track.gauge.Charge(limit.Consumption(predicted), terms_[i].budget) : 0;
    if (limit.is_hard() && limit.paced)
      track.holds.Charge(max[limit.outcome], track.held, track.room);
  }
  UpdateDual();
}

void AdaptivePacer::Settle(std::span<const double> surprise) {
  for (size_t i = 0; i < tracks_.size(); ++i)
    tracks_[i].gauge.NoteSurprise(problem_.constraints[i].Consumption(surprise));
  Correct(surprise);
}

void AdaptivePacer::Correct(std::span<const double> amounts) {
  if (std::ranges::all_of(amounts, [](double amount) { return amount == 0; })) return;
  for (size_t i = 0; i < tracks_.size(); ++i) {
    const Constraint& limit = problem_.constraints[i];
    scratch_[i] = limit.paced ? tracks_[i].gauge.Correct(limit.Consumption(amounts)) : 0;
  }
  UpdateDual();
}

// Passes the costs in scratch_ to the dual, and keeps each shadow price within its bounds.
void AdaptivePacer::UpdateDual() {
  // One round moves a shadow price at most e-fold.
  for (double& cost : scratch_) cost = std::clamp(cost, -1.0, 1.0);
  scratch_.back() = 0;
  dual_->Update(scratch_);
  const std::span<const double> weights = dual_->weights();
  for (size_t i = 0; i < tracks_.size(); ++i)
    scratch_[i] = std::clamp(weights[i], kLowestPrice / kEta, tracks_[i].ceiling / kEta);
  scratch_.back() = weights.back();
  if (!std::ranges::equal(scratch_, weights)) dual_->Reset(scratch_);
}

double AdaptivePacer::StakeOfCaps() const {
  double stake = 0;
  for (size_t i = 0; i < tracks_.size(); ++i) {
    if (problem_.constraints[i].is_cap())
      stake = std::max(stake, Price(i) * tracks_[i].gauge.typical_size() / typical_reward_);
  }
  return stake;
}

double AdaptivePacer::AffordableShare(const Standing& standing) const {
  double share = 1;
  for (size_t i = 0; i < tracks_.size(); ++i) {
    const Constraint& cap = problem_.constraints[i];
    if (cap.stops_every_arm && tracks_[i].natural_price > 0 && cap.bound > 0)
      share = std::min(share, cap.bound / standing.spans[cap.span].runway.rounds /
                                  tracks_[i].gauge.typical_size());
  }
  return share;
}

Assessment AdaptivePacer::Assess(size_t constraint, const Standing& standing) const {
  const Constraint& limit = problem_.constraints[constraint];
  if (!limit.paced) return {0, 0, false, kUnknown};
  const Gauge& gauge = tracks_[constraint].gauge;
  const Runway& runway = standing.spans[limit.span].runway;
  const double to_come = gauge.ToCome(runway);
  const double remaining = Remaining(constraint, standing);
  // Early on, being behind only means that the shadow price has yet to rise.
  const bool strained =
      kEta * dual_->weights()[constraint] > kStrainedPrice || runway.share_left() < 0.5;
  // With no round played there is nothing to expect, so that what is missing is all that counts.
  const bool behind = IsKnown(to_come)
                          ? limit.sign() * (to_come - remaining) > gauge.DoubtOfToCome(runway)
                          : limit.sign() * remaining < 0;
  return {Price(constraint), Margin(constraint, standing), strained && behind, to_come};
}

void AdaptivePacer::Save(storage::v1::PacerState& state) const {
  state.set_eta(kEta);
  SaveList(dual_->weights(), state.mutable_weights());
  log_reward_.Save(*state.mutable_log_reward());
  for (const Track& track : tracks_) {
    storage::v1::PacerState::Gauge& stored = *state.add_gauges();
    track.gauge.Save(stored);
    track.holds.Save(stored);
    stored.set_period(track.period);
    stored.set_carried(track.carried);
    stored.set_ceiling(std::isinf(track.ceiling) ? 0 : track.ceiling);
  }
}

absl::Status AdaptivePacer::Restore(const storage::v1::PacerState& state,
                                    const Renumbering& change) {
  BURSAR_RETURN_IF_ERROR(
      CheckStoredSize("list of gauges", state.gauges().size(), change.constraints.size()));
  log_reward_.Restore(state.log_reward());
  for (int i = 0; i < state.gauges().size(); ++i) {
    const std::optional<size_t> place = change.constraints[i];
    if (!place) continue;
    Track& track = tracks_[*place];
    const storage::v1::PacerState::Gauge& stored = state.gauges(i);
    track.gauge.Restore(stored);
    track.holds.Restore(stored);
    track.period = stored.period();
    track.carried = stored.carried();
    if (stored.ceiling() >= kLowestPrice) track.ceiling = stored.ceiling();
  }
  DeriveScales();
  BURSAR_RETURN_IF_ERROR(RestoreWeights(state, change, 1 / kEta, *dual_));
  if (state.eta() == kEta) return absl::OkStatus();
  // Older data has a smaller η. The shadow prices stay as they were.
  std::ranges::fill(scratch_, 1);
  for (int i = 0; i < state.gauges().size(); ++i) {
    if (const std::optional<size_t> place = change.constraints[i])
      scratch_[*place] = std::max(kLowestPrice, state.eta() * state.weights(i));
  }
  scratch_.back() = kEta;
  dual_->Reset(scratch_);
  return absl::OkStatus();
}

}  // namespace bursar
