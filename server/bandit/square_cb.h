#pragma once

#include <span>

#include "server/bandit/primal.h"
#include "server/oracle/moments.h"

namespace bursar {

// (5.2): p(a) = 1 / (c + γ (max L − L(a))), with c such that the sum is 1.
void InverseGapWeights(std::span<const double> payoffs, double gamma,
                       std::span<double> probabilities);

// Remark 3 of 5.3: p(a) = 1 / (K + γ (max L − L(a))), and the best arm takes what is left.
void InverseGapWeightsWithRemainder(std::span<const double> payoffs, double gamma,
                                    std::span<double> probabilities);

// The factor on γ for a budget that suffices for so small a share of the rounds. It is 1 for most.
double Thrift(double affordable_share);

// SquareCB (Foster and Rakhlin, 2020), the paper's algorithm 2.
class SquareCb final : public Primal {
 public:
  struct Options {
    double effective_arms = 1;  // See Oracle::EffectiveArms.
    bool with_remainder = false;
    std::optional<double> gamma;  // If absent, it is set from the errors seen.
  };

  explicit SquareCb(const Options& options) : options_(options) {}

  void Distribute(std::span<const Action> actions, std::span<const double> payoffs,
                  double affordable_share, std::span<double> probabilities) const override;
  void Observe(const Feedback& feedback) override;
  void Forget(double keep) override;
  void Inherit() override;

  // For a round with this many allowed arms.
  double Gamma(size_t arms) const;

  void Save(storage::v1::PrimalState& state) const override;
  absl::Status Restore(const storage::v1::PrimalState& state, const Renumbering& change) override;

 private:
  Options options_;
  Moments errors_;
  double inherited_ = 0;  // Reports that the oracle learned from elsewhere.
};

}  // namespace bursar
