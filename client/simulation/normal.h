// The standard normal distribution. Unlike that of <random>, it is the same in every library.
#pragma once

#include <cmath>
#include <numbers>

#include "server/bandit/sampling.h"

namespace bursar {

inline double Normal(Random& random) {
  const double radius = std::sqrt(-2 * std::log1p(-random.Next()));
  return radius * std::cos(2 * std::numbers::pi * random.Next());
}

inline double NormalCdf(double x) { return std::erfc(-x / std::numbers::sqrt2) / 2; }

}  // namespace bursar
