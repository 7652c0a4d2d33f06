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
// In standard deviations: beyond this, inputs grow only as a logarithm, up to kLargestInput.
constexpr double kLinearRange = 3;
constexpr double kLargestInput = 6;

constexpr uint64_t kLargestCount = uint64_t{1} << 53U;

double InverseDeviation(double variance) { return variance > 0 ? 1 / std::sqrt(variance) : 0; }

}  // namespace

void Standardizer::Observe(std::span<const double> raw) {
  if (seen_++ == next_sample_) SampleBulks(raw);
  if (!MoveScales(raw)) return;
  for (size_t i = 0; i < raw.size(); ++i) {
    if (bulks_[i].IsWild(raw[i])) bulks_[i].NoteWild(raw[i]);
  }
}

void Standardizer::SampleBulks(std::span<const double> raw) {
  for (size_t i = 0; i < raw.size(); ++i) {
    bulks_[i].Replace(next_slot_, raw[i]);
    FollowBulk(i);
    if (!bulks_[i].RulesOut(means_[i], std::sqrt(variances_[i]))) continue;
    const Moments tame = bulks_[i].TameMoments();
    counts_[i] = static_cast<double>(tame.count());
    means_[i] = tame.mean();
    variances_[i] = tame.variance();
    inverse_deviations_[i] = InverseDeviation(tame.variance());
  }
  ScheduleSample();
}

// The gaps grow so that a sample always spans the later two thirds of the past.
void Standardizer::ScheduleSample() {
  next_sample_ += 1 + (next_sample_ / Bulk::kSampleSize);
  next_slot_ = (next_slot_ + 1) % Bulk::kSampleSize;
}

void Standardizer::FollowBulk(size_t index) {
  medians_[index] = bulks_[index].median();
  reaches_[index] = bulks_[index].reach();
}

BURSAR_VECTORIZED bool Standardizer::MoveScales(std::span<const double> raw) {
  double* counts = counts_.data();
  double* means = means_.data();
  double* variances = variances_.data();
  double* inverse_deviations = inverse_deviations_.data();
  const double* medians = medians_.data();
  const double* reaches = reaches_.data();
  double wild = 0;
#pragma omp simd reduction(+ : wild)
  for (size_t i = 0; i < raw.size(); ++i) {
    const double distance = std::abs(raw[i] - medians[i]);
    const bool known = distance <= reaches[i];
    wild += distance > reaches[i] ? 1 : 0;
    const double variance = variances[i];
    const double count = counts[i];
    const double reach = kPullLimit * variance * inverse_deviations[i];
    double deviation = known ? raw[i] - means[i] : 0;
    const double limit = variance > 0 ? reach : std::abs(deviation);
    deviation = std::abs(deviation) > limit ? std::copysign(limit, deviation) : deviation;
    const double share = known ? 2 / (count + 2) : 0;
    counts[i] = count + (known ? 1 : 0);
    means[i] += share * deviation;
    variances[i] = (1 - share) * (variance + share * deviation * deviation);
    inverse_deviations[i] = InverseDeviation(variances[i]);
  }
  return wild > 0;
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
  for (size_t i = 0; i < raw.size(); ++i) {
    double& z = standard[i];
    if (bulks_[i].IsPlaceholder(raw[i])) z = 0;
    if (std::abs(z) <= kLinearRange) continue;
    const double compressed = kLinearRange + std::log1p(std::abs(z) - kLinearRange);
    z = std::copysign(std::min(compressed, kLargestInput), z);
  }
}

void Standardizer::Save(size_t index, storage::v1::Moments& scale, storage::v1::Bulk& bulk) const {
  scale.set_count(static_cast<uint64_t>(counts_[index]));
  scale.set_mean(means_[index]);
  scale.set_variance(variances_[index]);
  bulks_[index].Save(bulk);
  bulk.set_seen(seen_);
}

void Standardizer::Restore(size_t index, const storage::v1::Moments& scale,
                           const storage::v1::Bulk& bulk) {
  counts_[index] = static_cast<double>(std::min(scale.count(), kLargestCount));
  means_[index] = scale.mean();
  variances_[index] = scale.variance();
  inverse_deviations_[index] = InverseDeviation(scale.variance());
  bulks_[index].Restore(bulk);
  FollowBulk(index);
  seen_ = std::min(std::max({seen_, bulk.seen(), scale.count()}), kLargestCount);
  while (next_sample_ < seen_) ScheduleSample();
}

}  // namespace bursar
