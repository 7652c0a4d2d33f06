#include "server/bandit/square_cb.h"

#include <algorithm>
#include <cmath>

#include "bursar/storage/v1/learner.pb.h"

namespace bursar {
namespace {

constexpr double kGreed = 16;

// The c of (5.2), given γ times each gap. The harmonic mean of c + gap is concave and nearly linear
// in c, so Newton's method on it rises from 1 to the root in a few steps.
double Normalizer(std::span<const double> scaled_gaps) {
  double c = 1;
  for (int step = 0; step < 50; ++step) {
    double sum = 0;
    double sum_of_squares = 0;
    for (const double gap : scaled_gaps) {
      const double probability = 1 / (c + gap);
      sum += probability;
      sum_of_squares += probability * probability;
    }
    if (sum - 1 < 1e-12) break;
    c += sum * (sum - 1) / sum_of_squares;
  }
  return c;
}

}  // namespace

void InverseGapWeights(std::span<const double> payoffs, double gamma,
                       std::span<double> probabilities) {
  const double best = std::ranges::max(payoffs);
  for (size_t i = 0; i < payoffs.size(); ++i) probabilities[i] = gamma * (best - payoffs[i]);
  const double c = Normalizer(probabilities);
  for (double& probability : probabilities) probability = 1 / (c + probability);
}

void InverseGapWeightsWithRemainder(std::span<const double> payoffs, double gamma,
                                    std::span<double> probabilities) {
  const size_t best = std::ranges::max_element(payoffs) - payoffs.begin();
  double remainder = 1;
  for (size_t i = 0; i < payoffs.size(); ++i) {
    if (i == best) continue;
    probabilities[i] =
        1 / (static_cast<double>(payoffs.size()) + gamma * (payoffs[best] - payoffs[i]));
    remainder -= probabilities[i];
  }
  probabilities[best] = remainder;
}

double SquareCb::Gamma(size_t arms) const {
  if (options_.gamma) return *options_.gamma;
  const auto allowed = static_cast<double>(arms);
  const double samples = static_cast<double>(errors_.count()) + 1;
  // Counting one made-up error of a whole typical reward keeps γ finite where there is no noise.
  const double error = std::sqrt(errors_.mean_square() + (1 / samples));
  return kGreed * allowed * std::sqrt(samples / options_.effective_arms) / error;
}

void SquareCb::Distribute(std::span<const Action> /*actions*/, std::span<const double> payoffs,
                          std::span<double> probabilities) {
  const auto weigh = options_.with_remainder ? InverseGapWeightsWithRemainder : InverseGapWeights;
  weigh(payoffs, Gamma(payoffs.size()), probabilities);
}

void SquareCb::Observe(const Feedback& feedback) {
  if (feedback.error) errors_.Add(*feedback.error);
}

void SquareCb::Save(storage::v1::PrimalState& state) const {
  errors_.Save(*state.mutable_errors());
}

absl::Status SquareCb::Restore(const storage::v1::PrimalState& state,
                               const Renumbering& /*change*/) {
  errors_.Restore(state.errors());
  return absl::OkStatus();
}

}  // namespace bursar
