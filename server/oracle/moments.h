#pragma once

#include <cmath>
#include <cstdint>

namespace bursar {
namespace storage::v1 {
class Moments;
}  // namespace storage::v1

// A running mean and variance in which the n-th sample has weight n. That costs a third more
// noise than equal weights, and a wild start fades as 1/n² instead of 1/n.
class Moments {
 public:
  void Add(double sample) {
    const double share = 2 / static_cast<double>(++count_ + 1);
    const double deviation = sample - mean_;
    mean_ += share * deviation;
    variance_ = (1 - share) * (variance_ + share * deviation * deviation);
  }

  // Makes the samples so far count as this share of their number.
  void Discount(double keep) {
    count_ = static_cast<uint64_t>(std::ceil(keep * static_cast<double>(count_)));
  }

  // Makes them count as no more than this many.
  void Limit(double most) {
    if (static_cast<double>(count_) > most) count_ = static_cast<uint64_t>(most);
  }

  uint64_t count() const { return count_; }
  double mean() const { return mean_; }
  double variance() const { return variance_; }
  double mean_square() const { return variance_ + (mean_ * mean_); }

  void Save(storage::v1::Moments& state) const;
  void Restore(const storage::v1::Moments& state);

 private:
  uint64_t count_ = 0;
  double mean_ = 0;
  double variance_ = 0;
};

}  // namespace bursar
