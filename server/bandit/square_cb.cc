#include "server/bandit/square_cb.h"

#include <algorithm>
#include <cmath>

#include "bursar/storage/v1/learner.pb.h"

namespace bursar {
namespace {

constexpr double kGreed = 4;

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

SquareCb::SquareCb(double effective_arms) : effective_arms_(effective_arms) {}

double SquareCb::Gamma(size_t arms) const {
  const auto allowed = static_cast<double>(arms);
  const double samples = static_cast<double>(errors_.count()) + 1;
  // Counting one made-up error of a whole typical reward keeps γ finite where there is no noise.
  const double error = std::sqrt(errors_.mean_square() + (1 / samples));
  return kGreed * allowed * std::sqrt(samples / effective_arms_) / error;
}

void SquareCb::Distribute(std::span<const double> payoffs, std::span<double> probabilities) {
  InverseGapWeights(payoffs, Gamma(payoffs.size()), probabilities);
}

void SquareCb::Save(storage::v1::PrimalState& state) const {
  errors_.Save(*state.mutable_errors());
}

void SquareCb::Restore(const storage::v1::PrimalState& state) { errors_.Restore(state.errors()); }

}  // namespace bursar
