#pragma once

#include <cmath>
#include <cstdint>
#include <initializer_list>

#include "client/simulation/normal.h"

namespace bursar::sweep {

// Seeded draws. Unlike the distributions of <random>, they are the same in every standard library.
class Dice {
 public:
  explicit Dice(uint64_t seed) : random_(seed * 0xD1342543DE82EF95U) {}

  double Between(double low, double high) { return std::lerp(low, high, random_.Next()); }
  // Even in the logarithm.
  double Scale(double low, double high) { return low * std::pow(high / low, random_.Next()); }
  bool Chance(double chance) { return random_.Next() < chance; }
  size_t Below(size_t count) { return static_cast<size_t>(Between(0, static_cast<double>(count))); }
  template <typename T>
  T OneOf(std::initializer_list<T> choices) {
    return choices.begin()[Below(choices.size())];
  }

  double Normal() { return bursar::Normal(random_); }
  // Both have a mean of 1.
  double LogNormal(double spread) { return std::exp(spread * (Normal() - spread / 2)); }
  double Exponential() { return -std::log1p(-random_.Next()); }

 private:
  Random random_;
};

}  // namespace bursar::sweep
