#include "server/oracle/linear_model.h"

#include <Eigen/Cholesky>
#include <array>
#include <random>

#include "tests/support/testing.h"

namespace bursar {
namespace {

TEST(LinearModel, OnlineRidgeEqualsABatchSolve) {
  constexpr int kInputs = 6;
  constexpr int kSamples = 300;
  std::mt19937_64 random(1);
  const auto normal = [&] { return std::normal_distribution<>()(random); };
  const Eigen::MatrixXd x = Eigen::MatrixXd::NullaryExpr(kSamples, kInputs, normal);
  const Eigen::MatrixXd y = Eigen::MatrixXd::NullaryExpr(kSamples, 2, normal) + 3 * x.leftCols(2);
  const Eigen::VectorXd penalties = Eigen::VectorXd::LinSpaced(kInputs, 0.01, 50);

  LinearModel model(penalties.cwiseInverse().asDiagonal(), 0, 1, 2);
  for (int i = 0; i < kSamples; ++i)
    model.FitSquaredLoss({x.row(i), {}}, std::array{y(i, 0), y(i, 1)});

  const Eigen::MatrixXd gram = x.transpose() * x + Eigen::MatrixXd(penalties.asDiagonal());
  const Eigen::MatrixXd batch = gram.llt().solve(x.transpose() * y);
  EXPECT_LT((model.weights() - batch).cwiseAbs().maxCoeff(), 1e-10);
}

TEST(LinearModel, ForgettingEqualsABatchSolveWithOldSamplesDiscounted) {
  const Eigen::MatrixXd prior = Eigen::Vector2d(4, 0.5).asDiagonal();
  const Eigen::VectorXd old_input = Eigen::Vector2d(1, 2);
  const Eigen::VectorXd new_input = Eigen::Vector2d(1, -1);
  LinearModel model(prior, 0, 1, 1);
  model.FitSquaredLoss({old_input, {}}, std::array{3.0});
  model.Forget(0.25, prior, 1);
  model.FitSquaredLoss({new_input, {}}, std::array{7.0});

  const Eigen::MatrixXd gram = Eigen::MatrixXd(Eigen::Vector2d(0.25, 2).asDiagonal()) +
                               0.25 * old_input * old_input.transpose() +
                               new_input * new_input.transpose();
  EXPECT_LT((model.weights() - gram.llt().solve(0.25 * 3 * old_input + 7 * new_input)).norm(),
            1e-12);
  EXPECT_NEAR(model.Leverage({new_input, {}}), new_input.dot(gram.llt().solve(new_input)), 1e-12);
}

// With no dense input, each slot is a ridge problem of its own: sum / (count + penalty).
TEST(LinearModel, SparseSlotsAreShrunkenMeans) {
  LinearModel model(Eigen::MatrixXd::Identity(1, 1), 3, 0.5, 1);
  const Eigen::VectorXd none = Eigen::VectorXd::Zero(1);
  for (const double target : {4.0, 5.0, 6.0})
    model.FitSquaredLoss({none, std::array<size_t, 1>{1}}, std::array{target});
  EXPECT_NEAR(model.slot_weights()(0, 1), 15.0 / (3 + 2), 1e-12);
  EXPECT_EQ(model.slot_weights()(0, 2), 0);
}

TEST(LinearModel, LogisticFitFindsTheTrueWeights) {
  std::mt19937_64 random(2);
  const Eigen::Vector3d truth(-2, 1.5, -0.5);
  LinearModel model(Eigen::MatrixXd::Identity(3, 3) * 4, 0, 1, 1);
  for (int i = 0; i < 50'000; ++i) {
    std::normal_distribution<> normal;
    const Eigen::VectorXd x = Eigen::Vector3d(1, normal(random), normal(random));
    model.FitLogLoss({x, {}},
                     std::bernoulli_distribution(1 / (1 + std::exp(-truth.dot(x))))(random));
  }
  EXPECT_LT((model.weights() - truth).cwiseAbs().maxCoeff(), 0.08);
}

// The mode of N(0, 9) times the likelihood of one event solves w / 9 = 1 - 1 / (1 + exp(-w)).
TEST(LinearModel, OneLogisticStepLandsOnThePosteriorMode) {
  LinearModel model(Eigen::MatrixXd::Constant(1, 1, 9), 0, 1, 1);
  model.FitLogLoss({Eigen::VectorXd::Ones(1), {}}, true);
  const double w = model.weights()(0, 0);
  EXPECT_NEAR(w / 9, 1 - (1 / (1 + std::exp(-w))), 1e-4);
}

}  // namespace
}  // namespace bursar
