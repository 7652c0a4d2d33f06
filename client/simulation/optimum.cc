#include "client/simulation/optimum.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <limits>

namespace bursar {
namespace {

constexpr double kTolerance = 1e-6;
constexpr int kMaxCuts = 5000;
// In units of the mean reward for the mean excess.
constexpr double kHighestPrice = 1000;

// The dual function of (2.7) at some shadow prices, with a subgradient.
struct DualValue {
  double value;
  Eigen::VectorXd slope;
};

// `table` has a column for each arm of each round: the reward, then the excesses.
DualValue EvaluateDual(const Eigen::MatrixXd& table, Eigen::Index arms,
                       const Eigen::VectorXd& prices) {
  Eigen::RowVectorXd weights(table.rows());
  weights << 1, -prices.transpose();
  const Eigen::RowVectorXd payoffs = weights * table;
  Eigen::VectorXd chosen = Eigen::VectorXd::Zero(table.rows());
  for (Eigen::Index first = 0; first < table.cols(); first += arms) {
    Eigen::Index best = 0;
    payoffs.segment(first, arms).maxCoeff(&best);
    chosen += table.col(first + best);
  }
  chosen *= static_cast<double>(arms) / static_cast<double>(table.cols());
  return {weights.dot(chosen), -chosen.tail(prices.size())};
}

// The least value over all shadow prices ≥ 0, by the ellipsoid method, which needs no step size and
// proves how close it is.
double MinimizeDual(const Eigen::MatrixXd& table, Eigen::Index arms, Eigen::VectorXd& best_prices) {
  const Eigen::Index size = table.rows() - 1;
  const auto n = static_cast<double>(size);
  // The ellipsoid is the image of the unit ball under `axes`, around `prices`.
  Eigen::VectorXd prices = Eigen::VectorXd::Zero(size);
  Eigen::MatrixXd axes = Eigen::MatrixXd::Identity(size, size) * kHighestPrice;
  const double across = size > 1 ? n / std::sqrt((n * n) - 1) : 1;
  const double along = n / (n + 1);
  double upper = std::numeric_limits<double>::infinity();
  double lower = -upper;
  for (int cut = 0; cut < kMaxCuts && upper - lower > kTolerance; ++cut) {
    Eigen::VectorXd direction;
    if (Eigen::Index lowest = 0; size > 0 && prices.minCoeff(&lowest) < 0) {
      direction = -axes.row(lowest).transpose();
    } else {
      const DualValue dual = EvaluateDual(table, arms, prices);
      direction = axes.transpose() * dual.slope;
      if (dual.value < upper) best_prices = prices;
      upper = std::min(upper, dual.value);
      lower = std::max(lower, dual.value - direction.norm());
    }
    direction.normalize();
    const Eigen::VectorXd reach = axes * direction;
    prices -= reach / (n + 1);
    axes = across * axes + (along - across) * reach * direction.transpose();
  }
  return upper;
}

}  // namespace

void BestPolicy::Add(double reward, std::span<const double> excesses) {
  table_.push_back(reward);
  table_.insert(table_.end(), excesses.begin(), excesses.end());
}

BestPolicy::Solution BestPolicy::Solve() const {
  const auto rows = static_cast<Eigen::Index>(constraints_ + 1);
  const Eigen::Map<const Eigen::MatrixXd> table(table_.data(), rows, std::ssize(table_) / rows);
  const Eigen::VectorXd units = table.cwiseAbs().rowwise().mean().cwiseMax(1e-300);
  Eigen::VectorXd prices;
  const double value = MinimizeDual(units.cwiseInverse().asDiagonal() * table,
                                    static_cast<Eigen::Index>(arms_), prices);
  Solution solution{units[0] * value, {}};
  for (Eigen::Index i = 0; i < prices.size(); ++i)
    solution.prices.push_back(units[0] * prices[i] / units[i + 1]);
  return solution;
}

}  // namespace bursar
