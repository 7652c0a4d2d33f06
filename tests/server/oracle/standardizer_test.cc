#include "server/oracle/standardizer.h"

#include <array>
#include <random>

#include "tests/support/testing.h"

namespace bursar {
namespace {

std::vector<double> Standardized(const Standardizer& scales, std::vector<double> raw) {
  scales.Standardize(raw, raw);
  return raw;
}

TEST(Standardizer, KeepsTheScaleOfTheBulkDespiteOutliers) {
  std::mt19937_64 random(1);
  Standardizer scale(1);
  for (int i = 1; i <= 20'000; ++i) {
    scale.Observe(std::array{i % 1000 == 0 ? 1e9 : std::normal_distribution<>(50, 2)(random)});
  }
  EXPECT_NEAR(Standardized(scale, {52})[0], 1, 0.1);
  EXPECT_EQ(Standardized(scale, {1e9})[0], 6);
  EXPECT_EQ(Standardized(scale, {kUnknown})[0], 0);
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
