// What the ridge and logistic models believe before they have data.
#pragma once

#include <array>
#include <optional>
#include <span>

#include "server/oracle/linear_model.h"
#include "server/oracle/regression.h"

namespace bursar {

// Variances of the weights: in units of the noise for the squared loss, and in log odds for the log
// loss. The arrays go by the degree of the level's smooth function.
struct Prior {
  std::array<double, LevelBasis::kSmoothFunctions> intercept;
  std::array<double, LevelBasis::kSmoothFunctions> feature;
  double trait;
  double slot;
  double knot;

  static const Prior& Of(Regression::Loss loss);

  // For a model whose context is crossed with so many `functions` of the level.
  Grid Covariance(const FeatureEncoder& encoder, size_t functions,
                  std::span<const double> knots) const;
};

// The noise of a rare reward is many times its mean, so a prior in units of the noise would let a
// model follow luck. This is the weight of a sample that puts the prior in units of the mean, if
// the model's own is off by enough to be worth the cost of changing it.
std::optional<double> NewSampleWeight(std::span<const Regression::Target> targets,
                                      const LinearModel& model);

}  // namespace bursar
