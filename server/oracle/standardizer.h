#pragma once

#include <span>
#include <vector>

#include "server/oracle/moments.h"

namespace bursar {

// Turns each of a list of raw numbers into standard deviations from the mean of the bulk of its
// values. Outliers neither stretch a scale nor come out large.
class Standardizer {
 public:
  explicit Standardizer(size_t size)
      : counts_(size), means_(size), variances_(size), inverse_deviations_(size) {}

  size_t size() const { return counts_.size(); }

  void Observe(std::span<const double> raw);

  // 0 for an unknown value, and for one that has not varied.
  void Standardize(std::span<const double> raw, std::span<double> standard) const;

  void Save(size_t index, storage::v1::Moments& state) const;
  void Restore(size_t index, const storage::v1::Moments& state);

 private:
  // As in Moments, but side by side, so that several are updated in one instruction.
  std::vector<double> counts_;
  std::vector<double> means_;
  std::vector<double> variances_;
  std::vector<double> inverse_deviations_;  // 0 where the variance is.
};

}  // namespace bursar
