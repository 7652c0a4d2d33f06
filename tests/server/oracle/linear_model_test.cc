#include "server/oracle/linear_model.h"

#include <Eigen/Cholesky>
#include <array>
#include <random>

#include "server/oracle/level_leverage.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

Grid RowOf(const Eigen::VectorXd& values) {
  Grid row(1, values.size());
  std::ranges::copy(values, row.data());
  return row;
}

Grid Diagonal(const Eigen::VectorXd& values) {
  Grid matrix(values.size(), values.size());
  for (int i = 0; i < values.size(); ++i) matrix[i][i] = values[i];
  return matrix;
}

double Distance(const LinearModel& model, size_t target, const Eigen::VectorXd& weights) {
  return (Eigen::VectorXd::Map(model.weights()[target].data(), weights.size()) - weights)
      .cwiseAbs()
      .maxCoeff();
}

TEST(LinearModel, OnlineRidgeEqualsABatchSolve) {
  constexpr int kInputs = 6;
  constexpr int kSamples = 300;
  std::mt19937_64 random(1);
  const auto normal = [&] { return std::normal_distribution<>()(random); };
  const Eigen::MatrixXd x = Eigen::MatrixXd::NullaryExpr(kSamples, kInputs, normal);
  const Eigen::MatrixXd y = Eigen::MatrixXd::NullaryExpr(kSamples, 2, normal) + 3 * x.leftCols(2);
  const Eigen::VectorXd penalties = Eigen::VectorXd::LinSpaced(kInputs, 0.01, 50);

  LinearModel model(Diagonal(penalties.cwiseInverse()), 0, 1, 2);
  for (int i = 0; i < kSamples; ++i) {
    model.FitSquaredLoss({RowOf(x.row(i))[0], {}}, std::array{y(i, 0), y(i, 1)});
  }

  const Eigen::MatrixXd gram = x.transpose() * x + Eigen::MatrixXd(penalties.asDiagonal());
  const Eigen::MatrixXd batch = gram.llt().solve(x.transpose() * y);
  EXPECT_LT(Distance(model, 0, batch.col(0)), 1e-10);
  EXPECT_LT(Distance(model, 1, batch.col(1)), 1e-10);
  const Eigen::MatrixXd inverse = gram.llt().solve(Eigen::MatrixXd::Identity(kInputs, kInputs));
  EXPECT_LT(Distance(model, 2, inverse.diagonal()), 1e-10);
}

TEST(LinearModel, ForgettingEqualsABatchSolveWithOldSamplesDiscounted) {
  const Grid prior = Diagonal(Eigen::Vector2d(4, 0.5));
  const Eigen::VectorXd old_input = Eigen::Vector2d(1, 2);
  const Eigen::VectorXd new_input = Eigen::Vector2d(1, -1);
  LinearModel model(prior, 0, 1, 1);
  model.FitSquaredLoss({RowOf(old_input)[0], {}}, std::array{3.0});
  model.Forget(0.25, prior, 1);
  model.FitSquaredLoss({RowOf(new_input)[0], {}}, std::array{7.0});

  const Eigen::MatrixXd gram = Eigen::MatrixXd(Eigen::Vector2d(0.25, 2).asDiagonal()) +
                               0.25 * old_input * old_input.transpose() +
                               new_input * new_input.transpose();
  EXPECT_LT(Distance(model, 0, gram.llt().solve(0.25 * 3 * old_input + 7 * new_input)), 1e-12);
  EXPECT_NEAR(model.Leverage({RowOf(new_input)[0], {}}), new_input.dot(gram.llt().solve(new_input)),
              1e-12);
}

// With no dense input, each slot is a ridge problem of its own: sum / (count + penalty).
TEST(LinearModel, SparseSlotsAreShrunkenMeans) {
  LinearModel model(Diagonal(Eigen::VectorXd::Ones(1)), 3, 0.5, 1);
  const Grid none(1, 1);
  for (const double target : {4.0, 5.0, 6.0}) {
    model.FitSquaredLoss({none[0], std::array<size_t, 1>{1}}, std::array{target});
  }
  EXPECT_NEAR(model.Score({none[0], std::array<size_t, 1>{1}}, 0), 15.0 / (3 + 2), 1e-12);
  EXPECT_EQ(model.Score({none[0], std::array<size_t, 1>{2}}, 0), 0);
}

TEST(LinearModel, LogisticFitFindsTheTrueWeights) {
  std::mt19937_64 random(2);
  const Eigen::Vector3d truth(-2, 1.5, -0.5);
  LinearModel model(Diagonal(Eigen::Vector3d::Constant(4)), 0, 1, 1);
  for (int i = 0; i < 50'000; ++i) {
    std::normal_distribution<> normal;
    const Eigen::VectorXd x = Eigen::Vector3d(1, normal(random), normal(random));
    model.FitLogLoss({RowOf(x)[0], {}},
                     std::bernoulli_distribution(1 / (1 + std::exp(-truth.dot(x))))(random));
  }
  EXPECT_LT(Distance(model, 0, truth), 0.08);
}

// The mode of N(0, 9) times the likelihood of one event solves w / 9 = 1 - 1 / (1 + exp(-w)).
TEST(LinearModel, OneLogisticStepLandsOnThePosteriorMode) {
  LinearModel model(Diagonal(Eigen::VectorXd::Constant(1, 9)), 0, 1, 1);
  model.FitLogLoss({RowOf(Eigen::VectorXd::Ones(1))[0], {}}, true);
  const double w = model.weights()[0][0];
  EXPECT_NEAR(w / 9, 1 - (1 / (1 + std::exp(-w))), 1e-4);
}

// With a prior variance of 1, n samples of 6 that each count w give 6 n w / (1 + n w).
TEST(LinearModel, ReweighsThePastAndTheFutureAlike) {
  LinearModel model(Diagonal(Eigen::VectorXd::Ones(1)), 0, 1, 1);
  const Grid one = RowOf(Eigen::VectorXd::Ones(1));
  for (const double weight : {0.01, 0.5, 0.1}) {
    for (int i = 0; i < 10; ++i) model.FitSquaredLoss({one[0], {}}, std::array{6.0});
    model.Reweigh(weight, Diagonal(Eigen::VectorXd::Ones(1)), 1);
  }
  EXPECT_NEAR(model.Score({one[0], {}}, 0), 6 * 3.0 / 4, 1e-9);
  EXPECT_NEAR(model.Leverage({one[0], {}}), 0.1 / 4, 1e-9);
}

// Two inputs of the context for each of three functions, one trait, and three knots.
TEST(LevelLeverage, EqualsThatOfTheWholeInputs) {
  std::mt19937_64 random(1);
  const auto normal = [&] { return std::normal_distribution<>()(random); };
  LinearModel model(Diagonal(Eigen::VectorXd::Ones(10)), 0, 1, 1);
  for (int i = 0; i < 7; ++i)
    model.FitSquaredLoss({RowOf(Eigen::VectorXd::NullaryExpr(10, normal))[0], {}}, std::array{1.0});
  Eigen::VectorXd whole(10);
  whole << 1, 2, 0.5, 1, -3, -6, 4, 0, 0.75, 0.25;
  LevelLeverage leverage;
  leverage.SetContext(model, {std::array{1.0, 2.0}, {}});
  EXPECT_NEAR(leverage.Of({{1, 0.5, -3}, 1, 0.25}, std::array{4.0}),
              model.Leverage({RowOf(whole)[0], {}}), 1e-9);
}

}  // namespace
}  // namespace bursar
