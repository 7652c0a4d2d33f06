#include "server/oracle/departure_model.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "bursar/storage/v1/learner.pb.h"
#include "server/base/hash.h"

namespace bursar {
namespace {

constexpr size_t kParts = 3;
// What departures are believed to spread by, for each part, until about so many are known.
constexpr std::array<double, kParts> kFirstSpreads = {0.4, 0.2, 0.2};
constexpr double kWeightOfFirstSpread = 2;
constexpr double kSpreadsRemembered = 1000;
constexpr double kLessonsRemembered = 20'000;
constexpr double kLargestOffset = 12;
// No amount is taken to be more exact than this share of its mean, or one lesson would settle all.
constexpr double kLeastNoise = 0.05;
constexpr double kLeastChance = 1e-9;
// An item may earn where the shared model has come to expect nothing.
constexpr double kLeastShareOfMean = 0.01;
// Scaled back further, the luck of one small item would swamp the shared model.
constexpr double kLargestScaleBack = 10;
constexpr int kNewtonSteps = 6;

}  // namespace

DepartureModel::DepartureModel(absl::string_view target, Link link)
    : tag_(static_cast<uint32_t>(StableHash(target, static_cast<uint64_t>(link)))), link_(link) {
  for (size_t kind = 0; kind < spreads_.size(); ++kind) DerivePrior(kind);
}

size_t DepartureModel::KindOf(const Term& term) {
  return (term.of_label ? kParts : 0) + static_cast<size_t>(term.part);
}

// MacKay's rule.
void DepartureModel::DerivePrior(size_t kind) {
  Spread& spread = spreads_[kind];
  const double first = kFirstSpreads[kind % kParts];
  spread.precision = (spread.known + kWeightOfFirstSpread) /
                     (spread.squares + (kWeightOfFirstSpread * first * first));
}

double DepartureModel::Variance(const Term& term) const {
  return 1 / (spreads_[KindOf(term)].precision + term.departure.information);
}

double DepartureModel::Noise() const {
  return std::max(errors_.mean_square(), std::pow(kLeastNoise * predicted_.mean(), 2));
}

Regression::Offset DepartureModel::Sum(std::span<const Term> terms) const {
  Regression::Offset sum;
  for (const Term& term : terms) {
    const double variance = Variance(term);
    sum.mean += term.input * term.departure.evidence * variance;
    sum.variance += term.input * term.input * variance;
  }
  sum.mean = std::clamp(sum.mean, -kLargestOffset, kLargestOffset);
  return sum;
}

double DepartureModel::Predict(double shared, double offset) const {
  if (link_ == Link::kIdentity) return shared + (offset * std::sqrt(Noise()));
  if (link_ == Link::kLog)
    return std::max(shared, kLeastShareOfMean * predicted_.mean()) * std::exp(offset);
  const double chance = std::clamp(shared, kLeastChance, 1 - kLeastChance);
  return chance / (chance + ((1 - chance) * std::exp(-offset)));
}

void DepartureModel::Apply(const Regression::Offset& offset, double& mean, double& variance) const {
  const double shared = std::exchange(mean, Predict(mean, offset.mean));
  if (link_ == Link::kIdentity) {
    variance += Noise() * offset.variance;
    return;
  }
  const auto slope = [&](double at) { return link_ == Link::kLog ? at : at * (1 - at); };
  const double scale = slope(shared) > 0 ? slope(mean) / slope(shared) : 1;
  variance = (scale * scale * variance) + (slope(mean) * slope(mean) * offset.variance);
}

double DepartureModel::Without(double offset, double amount) const {
  return link_ == Link::kLog ? amount * std::min(std::exp(-offset), kLargestScaleBack)
                             : amount - (offset * std::sqrt(Noise()));
}

// For kLog, the variance of an amount is taken to grow as its mean does.
DepartureModel::Slopes DepartureModel::SlopesAt(double predicted, double actual) const {
  const double error = actual - predicted;
  if (link_ == Link::kLogit) return {error, predicted * (1 - predicted)};
  const double noise = Noise();
  if (noise == 0) return {0, 0};
  if (link_ == Link::kIdentity) return {error / std::sqrt(noise), 1};
  return {error * predicted_.mean() / noise, predicted * predicted_.mean() / noise};
}

void DepartureModel::Learn(double shared, double actual, std::span<Term> terms) {
  const Regression::Offset offset = Sum(terms);
  const double predicted = Predict(shared, offset.mean);
  errors_.Add(actual - predicted);
  predicted_.Add(predicted);
  for (Moments* moments : {&errors_, &predicted_}) moments->Limit(kLessonsRemembered);

  // The likelihood is taken as Gaussian around the most likely offset.
  double shift = 0;
  Slopes slopes = SlopesAt(predicted, actual);
  for (int i = 0; i < kNewtonSteps; ++i) {
    const double step =
        ((offset.variance * slopes.first) - shift) / ((offset.variance * slopes.second) + 1);
    if (std::abs(step) < 1e-2) break;
    shift += std::clamp(step, -1.0, 1.0);
    slopes = SlopesAt(Predict(shared, offset.mean + shift), actual);
  }

  for (Term& term : terms) {
    Departure& departure = term.departure;
    const double variance = Variance(term);
    const double own_part = term.input * departure.evidence * variance;
    const double others = std::max(0.0, offset.variance - (term.input * term.input * variance));
    const double weight = term.input / (1 + (slopes.second * others));
    const double information = weight * term.input * slopes.second;
    departure.information += static_cast<float>(information);
    departure.evidence +=
        static_cast<float>(weight * (slopes.first + (slopes.second * (shift + own_part))));

    // Each departure counts by what it has just gained, so that a busy item does not speak for all.
    Spread& spread = spreads_[KindOf(term)];
    const double gain = information * Variance(term);
    const double known = departure.information * Variance(term);
    const double keep = 1 - (gain * known / kSpreadsRemembered);
    spread.squares =
        (keep * spread.squares) + (gain * std::pow(departure.evidence * Variance(term), 2));
    spread.known = (keep * spread.known) + (gain * known);
    DerivePrior(KindOf(term));
  }
}

void DepartureModel::Save(storage::v1::DeparturesState::Target& state) const {
  state.set_tag(tag_);
  for (const Spread& spread : spreads_) {
    state.add_spreads(spread.squares);
    state.add_spreads(spread.known);
  }
  errors_.Save(*state.mutable_errors());
  predicted_.Save(*state.mutable_predicted());
}

void DepartureModel::Restore(const storage::v1::DeparturesState::Target& state) {
  for (int kind = 0; kind < std::ssize(spreads_) && 2 * kind + 1 < state.spreads().size(); ++kind) {
    spreads_[kind] = {state.spreads(2 * kind), state.spreads((2 * kind) + 1)};
    DerivePrior(kind);
  }
  errors_.Restore(state.errors());
  predicted_.Restore(state.predicted());
}

}  // namespace bursar
