#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace bursar {

// SplitMix64 (Steele, Lea and Flood, 2014). Its whole state is one number, and its stream is the
// same on every platform.
class Random {
 public:
  explicit Random(uint64_t state) : state_(state) {}

  // Uniform on [0, 1).
  double Next();

  uint64_t state() const { return state_; }

 private:
  uint64_t state_;
};

// The index that a uniform number on [0, 1) selects. Never one whose probability is 0.
size_t Sample(std::span<const double> probabilities, double uniform);

}  // namespace bursar
