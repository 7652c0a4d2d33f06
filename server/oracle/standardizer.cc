#include "server/oracle/standardizer.h"

#include <algorithm>
#include <cmath>

#include "bursar/storage/v1/learner.pb.h"
#include "server/base/vectorized.h"
#include "server/config/problem.h"

namespace bursar {
namespace {

// In standard deviations: a sample moves the scale as if it lay no further out than this.
constexpr double kPullLimit = 4;
// The first few samples say little about the spread, so the limit is twice as wide at this many.
constexpr double kWideningSamples = 10;
// In standard deviations: beyond this, inputs grow only as a logarithm, up to kLargestInput.
constexpr double kLinearRange = 3;
constexpr double kLargestInput = 6;

constexpr double kLargestCount = 0x1p53;

double InverseDeviation(double variance) { return variance > 0 ? 1 / std::sqrt(variance) : 0; }

}  // namespace

BURSAR_VECTORIZED void Standardizer::Observe(std::span<const double> raw) {
  double* counts = counts_.data();
  double* means = means_.data();
  double* variances = variances_.data();
  double* inverse_deviations = inverse_deviations_.data();
#pragma omp simd
  for (size_t i = 0; i < raw.size(); ++i) {
    const bool known = IsKnown(raw[i]);
    const double variance = variances[i];
    const double count = counts[i];
    const double reach =
        kPullLimit * (1 + kWideningSamples / count) * variance * inverse_deviations[i];
    double deviation = known ? raw[i] - means[i] : 0;
    const double limit = variance > 0 ? reach : std::abs(deviation);
    deviation = std::abs(deviation) > limit ? std::copysign(limit, deviation) : deviation;
    const double share = known ? 2 / (count + 2) : 0;
    counts[i] = count + (known ? 1 : 0);
    means[i] += share * deviation;
    variances[i] = (1 - share) * (variance + share * deviation * deviation);
    inverse_deviations[i] = InverseDeviation(variances[i]);
  }
}

BURSAR_VECTORIZED void Standardizer::Standardize(std::span<const double> raw,
                                                 std::span<double> standard) const {
  const double* means = means_.data();
  const double* inverse_deviations = inverse_deviations_.data();
  double largest = 0;
#pragma omp simd reduction(max : largest)
  for (size_t i = 0; i < raw.size(); ++i) {
    const double z = (raw[i] - means[i]) * inverse_deviations[i];
    standard[i] = IsKnown(z) ? z : 0;
    largest = std::abs(z) > largest ? std::abs(z) : largest;
  }
  if (largest <= kLinearRange) return;
  for (double& z : standard.first(raw.size())) {
    if (std::abs(z) <= kLinearRange) continue;
    const double compressed = kLinearRange + std::log1p(std::abs(z) - kLinearRange);
    z = std::copysign(std::min(compressed, kLargestInput), z);
  }
}

void Standardizer::Save(size_t index, storage::v1::Moments& state) const {
  state.set_count(static_cast<uint64_t>(counts_[index]));
  state.set_mean(means_[index]);
  state.set_variance(variances_[index]);
}

void Standardizer::Restore(size_t index, const storage::v1::Moments& state) {
  counts_[index] = std::min(static_cast<double>(state.count()), kLargestCount);
  means_[index] = state.mean();
  variances_[index] = state.variance();
  inverse_deviations_[index] = InverseDeviation(state.variance());
}

}  // namespace bursar
