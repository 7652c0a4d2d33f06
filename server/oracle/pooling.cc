#include "server/oracle/pooling.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "server/base/vectorized.h"

namespace bursar {
namespace {

// Before the data say more, arms are believed to differ by about this share of their mean.
constexpr double kArmSpread = 0.8;

// What all arms together say of any one, on the scale of the scores.
struct Belief {
  double mean;
  double spread;  // The variance among arms.
  double noise;   // Turns a leverage into a variance.
  double doubt;   // The variance of the mean itself.
};

Belief BeliefOf(const Regression::Target& target, Regression::Loss loss) {
  const double noise = target.Noise();
  const auto count = static_cast<double>(target.seen.count());
  const double mean = target.seen.mean();
  // Doubled, since the arms that get played are more alike than all of them.
  const double spread = std::pow(kArmSpread * mean, 2) + (2 * (target.seen.variance() - noise));
  if (loss == Regression::Loss::kSquared)
    return {mean, spread, noise, target.seen.variance() / count};
  const double rarest = 0.5 / (count + 1);
  const double chance = std::clamp(mean, rarest, 1 - rarest);
  const double slope = chance * (1 - chance);
  return {std::log(chance / (1 - chance)),
          std::max(spread / (slope * slope), kArmSpread * kArmSpread), 1,
          1 / (slope * (count + 1))};
}

}  // namespace

BURSAR_VECTORIZED void Pool(const Regression::Target& target, Regression::Loss loss,
                            std::span<const double> leverages, std::span<double> scores,
                            std::span<double> variances) {
  const Belief belief = BeliefOf(target, loss);
  const bool is_amount = loss == Regression::Loss::kSquared;
  const double lowest = is_amount ? target.lowest : -HUGE_VAL;
  const double highest = is_amount ? target.highest : HUGE_VAL;
#pragma omp simd
  for (size_t i = 0; i < scores.size(); ++i) {
    const double error = belief.noise * leverages[i];
    const bool tried = IsKnown(scores[i]);
    const double offset = tried ? scores[i] - belief.mean : 0;
    // An arm that lies further out than its error explains is of another kind than the rest, as a
    // paid one is beside a free one that fills most requests.
    const double own_spread = (offset * offset / 2) - error;
    const double spread = own_spread > belief.spread ? own_spread : belief.spread;
    const double trust = spread > 0 ? spread / (spread + error) : 0;
    const double pooled = belief.mean + (trust * offset);
    const double floored = pooled < lowest ? lowest : pooled;
    scores[i] = floored > highest ? highest : floored;
    const double doubt = (trust * error) + ((1 - trust) * (1 - trust) * belief.doubt);
    variances[i] = tried ? doubt : belief.spread + belief.doubt;
  }
  if (is_amount) return;
  // An arm's own low chance would make little of its doubt, just where that is needed. So it is
  // taken to be at least as noisy as all arms are.
  const auto noise_of = [](double chance) { return chance * (1 - chance); };
  const double common_noise = noise_of(Logistic(belief.mean));
  for (size_t i = 0; i < scores.size(); ++i) {
    scores[i] = Logistic(scores[i]);
    variances[i] *= noise_of(scores[i]) * std::max(noise_of(scores[i]), common_noise);
  }
}

double Neglect(uint64_t own_samples, uint64_t rounds) {
  const double behind = static_cast<double>(rounds + 1) / static_cast<double>(own_samples + 1);
  return behind > std::numbers::e * std::numbers::e ? std::log(behind) / 2 : 1;
}

}  // namespace bursar
