#pragma once

#include <vector>

#include "server/bandit/dual.h"

namespace bursar {

// Exponential weights (Freund and Schapire, 1997): λᵢ ∝ exp(−Σ costᵢ).
// With a share above 0 it is Fixed-Share (Herbster and Warmuth, 1998), which then spreads that
// share of the weight evenly, so that it can follow a change (paper, remark 6.1).
class Hedge final : public Dual {
 public:
  // Starts from equal weights.
  explicit Hedge(size_t resources, double share = 0);

  std::span<const double> weights() const override { return weights_; }
  void Update(std::span<const double> costs) override;
  void Reset(std::span<const double> weights) override;

 private:
  void Normalize();

  std::vector<double> weights_;
  double share_;
};

}  // namespace bursar
