#pragma once

#include <span>

namespace bursar {
namespace storage::v1 {
class PrimalState;
}  // namespace storage::v1

// The paper's primal algorithm (section 3): it chooses among arms to make the Lagrangian large.
// Payoffs and errors are in units of the typical reward. Not thread-safe.
class Primal {
 public:
  virtual ~Primal() = default;

  // Turns the predicted payoff of each allowed arm into its chance of being played.
  virtual void Distribute(std::span<const double> payoffs, std::span<double> probabilities) = 0;

  // Takes the actual less the predicted payoff of an arm that was played.
  virtual void Observe(double error) = 0;

  virtual void Save(storage::v1::PrimalState& state) const = 0;
  virtual void Restore(const storage::v1::PrimalState& state) = 0;
};

}  // namespace bursar
