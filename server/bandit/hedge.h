#pragma once

#include <vector>

#include "server/bandit/dual.h"

namespace bursar {

// Exponential weights (Freund and Schapire, 1997): λᵢ ∝ exp(−Σ costᵢ).
class Hedge final : public Dual {
 public:
  // Starts from equal weights.
  explicit Hedge(size_t resources);

  std::span<const double> weights() const override { return weights_; }
  void Update(std::span<const double> costs) override;
  void Reset(std::span<const double> weights) override;

 private:
  void Normalize();

  std::vector<double> weights_;
};

}  // namespace bursar
