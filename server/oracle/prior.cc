#include "server/oracle/prior.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace bursar {
namespace {

constexpr Prior kSquaredLossPrior = {{100, 30, 10}, {1, 0.5, 0.1}, 1, 0.25, 0.05};
constexpr Prior kLogLossPrior = {{9, 9, 1}, {1, 0.1, 0.02}, 1, 0.25, 0.25};

// Knots this far apart, on a scale where all levels span 2, are correlated by 1/e.
constexpr double kKnotReach = 0.5;

// A deviation of a feature is believed to move an amount by about this share of its mean.
constexpr double kSignalSpread = 0.5;

}  // namespace

const Prior& Prior::Of(Regression::Loss loss) {
  return loss == Regression::Loss::kLog ? kLogLossPrior : kSquaredLossPrior;
}

Grid Prior::Covariance(const FeatureEncoder& encoder, size_t functions,
                       std::span<const double> knots) const {
  std::vector<double> variances;
  for (size_t degree = 0; degree < functions; ++degree) {
    variances.push_back(intercept[degree]);
    variances.insert(variances.end(), encoder.dense_size() - 1, feature[degree]);
  }
  variances.insert(variances.end(), encoder.trait_count(), trait);

  const size_t first_knot = variances.size();
  Grid covariance(first_knot + knots.size(), first_knot + knots.size());
  for (size_t i = 0; i < first_knot; ++i) covariance[i][i] = variances[i];
  for (size_t i = 0; i < knots.size(); ++i) {
    for (size_t j = 0; j < knots.size(); ++j) {
      covariance[first_knot + i][first_knot + j] =
          knot * std::exp(-std::abs(knots[i] - knots[j]) / kKnotReach);
    }
  }
  return covariance;
}

std::optional<double> NewSampleWeight(std::span<const Regression::Target> targets,
                                      const LinearModel& model) {
  double clarity = 0;
  for (const Regression::Target& target : targets) {
    const double size = target.seen.mean_square();
    if (size > 0) clarity = std::max(clarity, (size / target.Noise()) - 1);
  }
  const double least = 1 / static_cast<double>(model.samples());
  const double weight = std::clamp(kSignalSpread * kSignalSpread * clarity, least, 1.0);
  const double change = weight / model.sample_weight();
  if (clarity == 0 || (change > 0.5 && change < 2)) return std::nullopt;
  return weight;
}

}  // namespace bursar
