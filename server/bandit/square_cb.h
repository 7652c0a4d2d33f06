#pragma once

#include <span>

#include "server/bandit/primal.h"
#include "server/oracle/moments.h"

namespace bursar {

// (5.2): p(a) = 1 / (c + γ (max L − L(a))), with c such that the sum is 1.
void InverseGapWeights(std::span<const double> payoffs, double gamma,
                       std::span<double> probabilities);

// SquareCB (Foster and Rakhlin, 2020), the paper's algorithm 2, with γ set from the errors seen.
class SquareCb final : public Primal {
 public:
  // See Oracle::EffectiveArms.
  explicit SquareCb(double effective_arms);

  void Distribute(std::span<const double> payoffs, std::span<double> probabilities) override;
  void Observe(double error) override { errors_.Add(error); }

  // In place of theorem 5.1's γ, for a round with this many allowed arms.
  double Gamma(size_t arms) const;

  void Save(storage::v1::PrimalState& state) const override;
  void Restore(const storage::v1::PrimalState& state) override;

 private:
  double effective_arms_;
  Moments errors_;
};

}  // namespace bursar
