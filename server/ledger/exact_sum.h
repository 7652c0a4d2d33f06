#pragma once

#include <cmath>
#include <tuple>
#include <utility>

namespace bursar {

// A running total kept as two doubles, about 106 bits in all. Sums of whole amounts are exact far
// beyond 2^53, and many small fractions do not drift.
class ExactSum {
 public:
  ExactSum() = default;
  ExactSum(double high, double low) : high_(high), low_(low) {}

  void Add(double amount) {
    const auto [sum, error] = TwoSum(high_, amount);
    std::tie(high_, low_) = TwoSum(sum, error + low_);
  }

  void Add(const ExactSum& other) {
    Add(other.high_);
    Add(other.low_);
  }

  void Subtract(const ExactSum& other) {
    Add(-other.high_);
    Add(-other.low_);
  }

  // The nearest double.
  double value() const { return high_; }
  // What value() leaves out.
  double remainder() const { return low_; }
  // The nearest doubles below and above, for limits that must not be passed by a rounding error.
  double RoundedDown() const { return low_ < 0 ? std::nextafter(high_, -HUGE_VAL) : high_; }
  double RoundedUp() const { return low_ > 0 ? std::nextafter(high_, HUGE_VAL) : high_; }

 private:
  // Knuth's error-free sum: the rounded result, and exactly what the rounding lost.
  static std::pair<double, double> TwoSum(double a, double b) {
    const double sum = a + b;
    const double b_part = sum - a;
    return {sum, (a - (sum - b_part)) + (b - b_part)};
  }

  double high_ = 0;
  double low_ = 0;
};

}  // namespace bursar
