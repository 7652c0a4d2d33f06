#include "server/oracle/standardizer.h"

#include <array>
#include <random>

#include "tests/support/testing.h"

namespace bursar {
namespace {

std::vector<double> Standardized(const Standardizer& scales, const std::vector<double>& raw) {
  std::vector<double> standard(raw.size());
  scales.Standardize(raw, standard);
  return standard;
}

TEST(Standardizer, KeepsTheScaleOfTheBulkDespiteOutliers) {
  std::mt19937_64 random(1);
  Standardizer scale(1);
  for (int i = 1; i <= 20'000; ++i) {
    scale.Observe(std::array{i % 1000 == 0 ? 1e6 * i : std::normal_distribution<>(50, 2)(random)});
  }
  EXPECT_NEAR(Standardized(scale, {52})[0], 1, 0.1);
  EXPECT_EQ(Standardized(scale, {1e9})[0], 6);
  EXPECT_EQ(Standardized(scale, {kUnknown})[0], 0);
}

TEST(Standardizer, TakesAPlaceholderForUnknownEvenIfItIsTheFirstOrTheCommonest) {
  for (const double share : {0.002, 0.15, 0.7}) {
    std::mt19937_64 random(1);
    Standardizer scale(1);
    for (int i = 0; i < 5000; ++i) {
      const bool unknown = i == 0 || std::bernoulli_distribution(share)(random);
      scale.Observe(std::array{unknown ? 999'999'999 : std::normal_distribution<>(50, 2)(random)});
    }
    EXPECT_NEAR(Standardized(scale, {52})[0], 1, 0.1) << share;
    EXPECT_EQ(Standardized(scale, {999'999'999})[0], 0) << share;
  }
}

TEST(Standardizer, KeepsARareFlagAndASlowlyMovingValue) {
  Standardizer scales(2);
  for (int i = 1; i <= 100'000; ++i)
    scales.Observe(std::array{i % 1000 == 0 ? 1.0 : 0.0, std::fmod(i / 1000.0, 24)});
  EXPECT_EQ(Standardized(scales, {1, 0})[0], 6);
  EXPECT_NEAR(Standardized(scales, {0, 19})[1], 1, 0.1);
}

TEST(Standardizer, FollowsAChangeOfUnit) {
  for (const double unit : {1e-6, 1e6}) {
    std::mt19937_64 random(1);
    Standardizer scale(1);
    for (int i = 0; i < 4000; ++i)
      scale.Observe(std::array{(i < 1000 ? 1 : unit) * std::normal_distribution<>(50, 2)(random)});
    EXPECT_NEAR(Standardized(scale, {52 * unit})[0], 1, 0.2) << unit;
  }
}

// With weights of 1, 2 and 3, the values 4, 1 and 2 have a mean of 2 and a variance of 1.
TEST(Standardizer, KeepsEachValueApartAndPassesOverUnknownOnes) {
  Standardizer scales(5);
  scales.Observe(std::array{4.0, 7.0, kUnknown, 40.0, kUnknown});
  scales.Observe(std::array{1.0, 7.0, 4.0, kUnknown, kUnknown});
  scales.Observe(std::array{2.0, 7.0, 1.0, 10.0, kUnknown});
  scales.Observe(std::array{kUnknown, 7.0, 2.0, 20.0, kUnknown});
  const auto near = [](double z) { return testing::DoubleNear(z, 1e-12); };
  EXPECT_THAT(Standardized(scales, {3, 9, 0, 25, 1}),
              testing::ElementsAre(near(1), 0, near(-2), near(0.5), 0));
}

}  // namespace
}  // namespace bursar
