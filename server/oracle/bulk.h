#pragma once

#include <array>
#include <cstddef>

#include "server/config/problem.h"
#include "server/oracle/moments.h"

namespace bursar {
namespace storage::v1 {
class Bulk;
}  // namespace storage::v1

// Where most values of one input lie, by the medians of a small sample. Unlike a mean and a
// variance, those cannot be taken over by a wild value, even if it is the first or the commonest.
class Bulk {
 public:
  static constexpr size_t kSampleSize = 31;

  Bulk() { sample_.fill(kUnknown); }

  void Replace(size_t slot, double value);

  double median() const { return median_; }
  // Values further than this from the median are wild. Infinite while too few differ.
  double reach() const { return reach_; }
  bool IsWild(double value) const { return std::abs(value - median_) > reach_; }

  // Whether a mean and a deviation are so far from the sample's that a wild value must have set
  // them.
  bool RulesOut(double mean, double deviation) const;
  // Of the sample, without its wild values.
  Moments TameMoments() const;

  // Real outliers hardly repeat, so a wild value that does stands for "unknown".
  void NoteWild(double value);
  bool IsPlaceholder(double value) const { return value == placeholder_ && IsWild(value); }

  void Save(storage::v1::Bulk& state) const;
  void Restore(const storage::v1::Bulk& state);

 private:
  void Measure();

  std::array<double, kSampleSize> sample_;
  double last_wild_ = 0;
  double placeholder_ = 0;
  double median_ = 0;
  double reach_ = kEndless;
};

}  // namespace bursar
