#pragma once

#include <algorithm>
#include <span>

namespace bursar {

// Returns the end of the copy. From a constant list, std::ranges::copy of GCC 12 takes the numbers
// one by one.
inline double* CopyNumbers(std::span<const double> numbers, double* to) {
  return std::copy_n(numbers.data(), numbers.size(), to);
}

}  // namespace bursar
