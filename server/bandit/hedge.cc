#include "server/bandit/hedge.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bursar {

Hedge::Hedge(size_t resources, double share) : weights_(resources, 1), share_(share) {
  Normalize();
}

void Hedge::Update(std::span<const double> costs) {
  const double lowest = std::ranges::min(costs);  // Taken out so that no factor overflows.
  for (size_t i = 0; i < weights_.size(); ++i) weights_[i] *= std::exp(lowest - costs[i]);
  Normalize();
  if (share_ == 0) return;
  for (double& weight : weights_)
    weight += share_ * (1 / static_cast<double>(weights_.size()) - weight);
}

void Hedge::Reset(std::span<const double> weights) {
  weights_.assign(weights.begin(), weights.end());
  Normalize();
}

void Hedge::Normalize() {
  const double total = std::accumulate(weights_.begin(), weights_.end(), 0.0);
  // Weights that already sum to 1 stay as they are to the last bit, so a restart changes nothing.
  if (std::abs(total - 1) < 1e-13) return;
  for (double& weight : weights_) weight /= total;
}

}  // namespace bursar
