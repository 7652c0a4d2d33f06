#include "server/oracle/bulk.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "bursar/storage/v1/learner.pb.h"

namespace bursar {
namespace {

// In median distances from the median.
constexpr double kWildDistance = 300;

}  // namespace

void Bulk::Replace(size_t slot, double value) {
  if (!IsKnown(value)) return;
  sample_[slot] = value;
  Measure();
}

// Each value counts once, however often it comes.
void Bulk::Measure() {
  std::array<double, kSampleSize> buffer{};
  std::span values(buffer.begin(), std::ranges::copy_if(sample_, buffer.begin(), IsKnown).out);
  std::ranges::sort(values);
  values = {values.begin(), std::unique(values.begin(), values.end())};
  reach_ = kEndless;
  if (values.size() < 3) return;
  const size_t middle = values.size() / 2;
  median_ = values[middle];
  for (double& value : values) value = std::abs(value - median_);
  std::ranges::sort(values);
  reach_ = kWildDistance * values[middle];
}

bool Bulk::RulesOut(double mean, double deviation) const {
  return std::isfinite(reach_) &&
         (IsWild(mean) || deviation > reach_ || deviation * kWildDistance * kWildDistance < reach_);
}

Moments Bulk::TameMoments() const {
  Moments moments;
  for (const double value : sample_) {
    if (IsKnown(value) && !IsWild(value)) moments.Add(value);
  }
  return moments;
}

void Bulk::NoteWild(double value) {
  if (std::exchange(last_wild_, value) == value) placeholder_ = value;
}

void Bulk::Save(storage::v1::Bulk& state) const {
  for (size_t slot = 0; slot < kSampleSize; ++slot) {
    if (!IsKnown(sample_[slot])) continue;
    state.add_slots(slot);
    state.add_values(sample_[slot]);
  }
  state.set_last_wild(last_wild_);
  state.set_placeholder(placeholder_);
}

void Bulk::Restore(const storage::v1::Bulk& state) {
  for (int i = 0; i < std::min(state.slots().size(), state.values().size()); ++i)
    sample_[state.slots(i) % kSampleSize] = state.values(i);
  last_wild_ = state.last_wild();
  placeholder_ = state.placeholder();
  Measure();
}

}  // namespace bursar
