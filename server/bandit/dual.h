#pragma once

#include <span>

namespace bursar {

// The paper's dual algorithm (section 3): it keeps a distribution λ over the resources, and sees
// the cost of each in every round. Not thread-safe.
class Dual {
 public:
  virtual ~Dual() = default;

  // λ. Valid until the next change.
  virtual std::span<const double> weights() const = 0;

  // Moves weight towards the resources with the lowest costs, which include the step size.
  virtual void Update(std::span<const double> costs) = 0;

  // Goes on from these positive weights, scaled to sum to 1.
  virtual void Reset(std::span<const double> weights) = 0;
};

}  // namespace bursar
