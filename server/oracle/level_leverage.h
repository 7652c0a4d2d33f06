#pragma once

#include <array>
#include <span>
#include <vector>

#include "server/oracle/grid.h"
#include "server/oracle/level_basis.h"
#include "server/oracle/linear_model.h"

namespace bursar {

// The leverage of each level in the model that level arms share, whose inputs are
//   [context × smooth functions of the level, traits, knots of the level's curve].
// The context's part is worked out once, so that all levels together cost about as much as one.
class LevelLeverage {
 public:
  // `model` must outlive the calls of Of that follow.
  void SetContext(const LinearModel& model, const LinearModel::Inputs& context);
  double Of(const LevelBasis::Point& level, std::span<const double> traits);

 private:
  static constexpr size_t kFunctions = LevelBasis::kSmoothFunctions;

  struct Input {
    size_t index;
    double value;
  };

  const LinearModel* model_ = nullptr;
  size_t first_trait_ = 0;
  double of_slots_ = 0;
  // The covariance of each smooth function's term with each weight, and with each such term.
  Grid with_weights_;
  std::array<std::array<double, kFunctions>, kFunctions> with_terms_{};
  std::vector<Input> own_inputs_;  // Scratch: those of one arm that are not the context's.
};

}  // namespace bursar
