#pragma once

#include <vector>

#include "server/bandit/primal.h"
#include "server/oracle/moments.h"

namespace bursar {

// EXP3.P and EXP3.S (Auer, Cesa-Bianchi, Freund and Schapire, 2002), the primals of the paper's
// remarks 3.4 and 6.1. They learn from the payoffs themselves, and use no prediction.
class Exp3 final : public Primal {
 public:
  struct Rates {
    double exploration;  // The share of the probability that is spread evenly.
    double step;
    double optimism;  // EXP3.P adds this, over its probability, to every arm's gain.
    double share;     // EXP3.S spreads this share of the weight evenly after each round.
  };

  static Rates HighProbability(double arms, double rounds);
  static Rates Switching(double arms, double rounds, double switches);

  Exp3(size_t arms, const Rates& rates) : rates_(rates), log_weights_(arms) {}

  void Distribute(std::span<const Action> actions, std::span<const double> payoffs,
                  double affordable_share, std::span<double> probabilities) const override;
  void NoteDraw(std::span<const Action> actions, std::span<const double> probabilities) override;
  void Observe(const Feedback& feedback) override;
  void Forget(double /*keep*/) override {}

  void Save(storage::v1::PrimalState& state) const override;
  absl::Status Restore(const storage::v1::PrimalState& state, const Renumbering& change) override;

 private:
  Rates rates_;
  std::vector<double> log_weights_;
  Moments payoffs_;
};

}  // namespace bursar
