#include "server/bandit/square_cb.h"

#include <cmath>
#include <numbers>
#include <numeric>

#include "server/bandit/sampling.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using testing::DoubleNear;
using testing::Each;
using testing::ElementsAre;

std::vector<double> Weights(const std::vector<double>& payoffs, double gamma) {
  std::vector<double> probabilities(payoffs.size());
  InverseGapWeights(payoffs, gamma, probabilities);
  return probabilities;
}

// 1/c + 1/(c + 1) = 1 has the golden ratio as its root, and 1/c + 2/(c + 2) = 1 has 2.
TEST(InverseGapWeights, MatchesRootsFoundByHand) {
  constexpr double kPhi = std::numbers::phi;
  EXPECT_THAT(Weights({0.5, 0.4}, 10),
              ElementsAre(DoubleNear(1 / kPhi, 1e-9), DoubleNear(1 / (kPhi + 1), 1e-9)));
  EXPECT_THAT(Weights({-3, -2, -3}, 2),
              ElementsAre(DoubleNear(0.25, 1e-9), DoubleNear(0.5, 1e-9), DoubleNear(0.25, 1e-9)));
}

TEST(InverseGapWeights, WithRemainderGivesTheBestArmWhatIsLeft) {
  std::vector<double> weights(3);
  InverseGapWeightsWithRemainder(std::vector{0.3, 0.5, -0.2}, 10, weights);
  EXPECT_THAT(weights, ElementsAre(DoubleNear(1.0 / 5, 1e-12), DoubleNear(0.7, 1e-12),
                                   DoubleNear(1.0 / 10, 1e-12)));
}

TEST(InverseGapWeights, IsUniformWithoutGapsOrGamma) {
  EXPECT_THAT(Weights({7, 7, 7, 7}, 1e9), Each(DoubleNear(0.25, 1e-12)));
  EXPECT_THAT(Weights({1, 2, 3, 4}, 0), Each(DoubleNear(0.25, 1e-12)));
  EXPECT_THAT(Weights({5}, 3), ElementsAre(1));
}

TEST(InverseGapWeights, IsADistributionAtAnyScale) {
  Random random(1);
  for (int trial = 0; trial < 500; ++trial) {
    std::vector<double> payoffs(1 + static_cast<size_t>(std::pow(4096, random.Next())));
    for (double& payoff : payoffs) payoff = (random.Next() - 0.5) * std::pow(1e15, random.Next());
    const std::vector<double> weights = Weights(payoffs, std::pow(1e20, (2 * random.Next()) - 1));
    ASSERT_THAT(weights, Each(testing::Gt(0)));
    ASSERT_NEAR(std::accumulate(weights.begin(), weights.end(), 0.0), 1, 1e-11);
  }
}

TEST(Sample, DrawsEachArmAsOftenAsItsProbability) {
  constexpr int kDraws = 400'000;
  const std::vector<double> weights = Weights({1, 0.9, 0.5, -4}, 20);
  std::vector<double> counts(weights.size());
  Random random(7);
  for (int i = 0; i < kDraws; ++i) ++counts[Sample(weights, random.Next())];
  for (size_t arm = 0; arm < weights.size(); ++arm) {
    EXPECT_NEAR(counts[arm], kDraws * weights[arm], 4 * std::sqrt(kDraws * weights[arm]));
  }
}

TEST(Sample, NeverDrawsAnImpossibleArm) {
  const std::vector<double> weights = {0, 0.5, 0.4999999, 0};
  EXPECT_EQ(Sample(weights, 0), 1);
  EXPECT_EQ(Sample(weights, 0.99999999), 2);
}

// The first output of SplitMix64 from the state 0 is 0xE220A8397B1DCDAF.
TEST(Random, IsSplitMix64) { EXPECT_NEAR(Random(0).Next(), 0xE220A8397B1DCDAFp-64, 1e-15); }

TEST(SquareCb, GrowsGreedyWithTheRootOfItsDataAndWithAccuracy) {
  const auto gamma = [](int samples, double error) {
    SquareCb primal({10, false, std::nullopt});
    for (int i = 0; i < samples; ++i) primal.Observe({0, 1, 0, error});
    return primal.Gamma(10);
  };
  EXPECT_NEAR(gamma(40'000, 2) / gamma(10'000, 2), 2, 0.001);
  EXPECT_NEAR(gamma(10'000, 1) / gamma(10'000, 3), 3, 0.001);
  EXPECT_TRUE(std::isfinite(gamma(10'000, 0)));
}

}  // namespace
}  // namespace bursar
