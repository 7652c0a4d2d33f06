#include "server/bandit/sampling.h"

namespace bursar {

double Random::Next() {
  uint64_t bits = state_ += 0x9E3779B97F4A7C15U;
  bits = (bits ^ (bits >> 30U)) * 0xBF58476D1CE4E5B9U;
  bits = (bits ^ (bits >> 27U)) * 0x94D049BB133111EBU;
  bits ^= bits >> 31U;
  return static_cast<double>(bits >> 11U) * 0x1p-53;
}

size_t Sample(std::span<const double> probabilities, double uniform) {
  size_t chosen = 0;
  for (size_t i = 0; i < probabilities.size() && uniform >= 0; ++i) {
    if (probabilities[i] > 0) chosen = i;
    uniform -= probabilities[i];
  }
  return chosen;
}

}  // namespace bursar
