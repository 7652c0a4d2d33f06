#pragma once

#include <span>
#include <vector>

#include "server/oracle/bulk.h"
#include "server/oracle/moments.h"

namespace bursar {

// Turns each of a list of raw numbers into standard deviations from the mean of the bulk of its
// values. Outliers neither stretch a scale nor come out large.
class Standardizer {
 public:
  explicit Standardizer(size_t size)
      : counts_(size),
        means_(size),
        variances_(size),
        inverse_deviations_(size),
        medians_(size),
        reaches_(size, kEndless),
        bulks_(size) {}

  size_t size() const { return counts_.size(); }

  void Observe(std::span<const double> raw);

  // 0 for an unknown value, for a placeholder such as 999999999, and for one that has not varied.
  void Standardize(std::span<const double> raw, std::span<double> standard) const;

  void Save(size_t index, storage::v1::Moments& scale, storage::v1::Bulk& bulk) const;
  // `bulk` is empty in older data.
  void Restore(size_t index, const storage::v1::Moments& scale, const storage::v1::Bulk& bulk);

 private:
  // Returns whether some value is wild, and so was left out.
  bool MoveScales(std::span<const double> raw);
  void SampleBulks(std::span<const double> raw);
  void ScheduleSample();
  void FollowBulk(size_t index);

  // As in Moments, but side by side, so that several are updated in one instruction.
  std::vector<double> counts_;
  std::vector<double> means_;
  std::vector<double> variances_;
  std::vector<double> inverse_deviations_;  // 0 where the variance is.
  std::vector<double> medians_;             // This and the next are as in bulks_.
  std::vector<double> reaches_;

  std::vector<Bulk> bulks_;
  uint64_t seen_ = 0;
  uint64_t next_sample_ = 0;  // The value of seen_ at which it is taken.
  size_t next_slot_ = 0;
};

}  // namespace bursar
