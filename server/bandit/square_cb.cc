#include "server/bandit/square_cb.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "bursar/storage/v1/learner.pb.h"
#include "server/base/vectorized.h"

namespace bursar {
namespace {

constexpr double kGreed = 24;
// On a budget for less than this share of the rounds, the usual exploration alone would spend it.
// So it shrinks along with the budget.
constexpr double kScarceShare = 0.02;
constexpr double kLeastShare = 1e-15;

constexpr int kMostNewtonSteps = 50;
constexpr double kSumTolerance = 1e-9;

}  // namespace

// The harmonic mean of c + γ × gap is concave and nearly linear in c, so Newton's method on it
// rises from 1 to the root in a few steps.
BURSAR_VECTORIZED void InverseGapWeights(std::span<const double> payoffs, double gamma,
                                         std::span<double> probabilities) {
  double best = payoffs.front();
#pragma omp simd reduction(max : best)
  for (const double* payoff = payoffs.data(); payoff < payoffs.data() + payoffs.size(); ++payoff) {
    best = *payoff > best ? *payoff : best;
  }
  double c = 1;
  double sum = 0;
  for (int step = 0; step < kMostNewtonSteps; ++step) {
    double sum_of_squares = sum = 0;
#pragma omp simd reduction(+ : sum, sum_of_squares)
    for (size_t i = 0; i < payoffs.size(); ++i) {
      const double probability = 1 / (c + gamma * (best - payoffs[i]));
      probabilities[i] = probability;
      sum += probability;
      sum_of_squares += probability * probability;
    }
    if (sum - 1 < kSumTolerance) break;
    c += sum * (sum - 1) / sum_of_squares;
  }
  const double scale = 1 / sum;
#pragma omp simd
  for (double* entry = probabilities.data(); entry < probabilities.data() + probabilities.size();
       ++entry)
    *entry *= scale;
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

double Thrift(double affordable_share) {
  return kScarceShare / std::clamp(affordable_share, kLeastShare, kScarceShare);
}

double SquareCb::Gamma(size_t arms) const {
  if (options_.gamma) return *options_.gamma;
  const auto allowed = static_cast<double>(arms);
  const double samples = static_cast<double>(errors_.count()) + 1;
  // Counting one made-up error of a whole typical reward keeps γ finite where there is no noise.
  const double error = std::sqrt(errors_.mean_square() + (1 / samples));
  return kGreed * allowed * std::sqrt((samples + inherited_) / options_.effective_arms) / error;
}

void SquareCb::Distribute(std::span<const Action> /*actions*/, std::span<const double> payoffs,
                          double affordable_share, std::span<double> probabilities) const {
  const auto weigh = options_.with_remainder ? InverseGapWeightsWithRemainder : InverseGapWeights;
  weigh(payoffs, Thrift(affordable_share) * Gamma(payoffs.size()), probabilities);
}

// No error counts for more than all before it, or one wild report would set γ for the whole run.
void SquareCb::Observe(const Feedback& feedback) {
  if (!feedback.error) return;
  const double samples = static_cast<double>(errors_.count()) + 1;
  const double largest = std::sqrt(samples * (errors_.mean_square() + 1));
  errors_.Add(std::clamp(*feedback.error, -largest, largest));
}

void SquareCb::Forget(double keep) {
  errors_.Discount(keep);
  inherited_ *= keep;
}

// The size of the errors depends on the shadow prices, so only their number carries over.
void SquareCb::Inherit() { inherited_ += static_cast<double>(std::exchange(errors_, {}).count()); }

void SquareCb::Save(storage::v1::PrimalState& state) const {
  state.set_inherited(inherited_);
  errors_.Save(*state.mutable_errors());
}

absl::Status SquareCb::Restore(const storage::v1::PrimalState& state,
                               const Renumbering& /*change*/) {
  errors_.Restore(state.errors());
  inherited_ = state.inherited();
  return absl::OkStatus();
}

}  // namespace bursar
