#include "server/oracle/kernels.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <numeric>
#include <random>

#include "server/oracle/column_sums.h"

namespace bursar {
namespace {

using testing::Each;

// Small whole numbers, whose sums are exact in any order. The parameter is the size of a row.
class Kernels : public testing::TestWithParam<size_t> {
 protected:
  static size_t size() { return GetParam(); }

  Grid RandomGrid(size_t rows) {
    Grid grid(rows, size());
    for (size_t row = 0; row < rows; ++row) {
      for (double& entry : grid[row]) entry = std::uniform_int_distribution<>(-3, 3)(random_);
    }
    return grid;
  }

  static double PlainDot(ConstRow a, ConstRow b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  }

  static std::vector<double> Padding(const Grid& grid) {
    return {grid.data() + grid.columns(), grid.data() + grid.stride()};
  }

 private:
  std::mt19937_64 random_{1};
};

TEST_P(Kernels, ProductsEqualPlainSums) {
  const Grid matrix = RandomGrid(size());
  const Grid x = RandomGrid(1);
  Grid product(1, size());
  Multiply(matrix, x[0], product[0]);
  for (size_t i = 0; i < size(); ++i) EXPECT_EQ(product[0][i], PlainDot(matrix[i], x[0]));
  EXPECT_THAT(Padding(product), Each(0));
  EXPECT_EQ(QuadraticForm(matrix, x[0]), PlainDot(product[0], x[0]));
  EXPECT_EQ(Dot(product[0], x[0]), PlainDot(product[0], x[0]));

  CombineRows(matrix, x[0], product[0]);
  EXPECT_EQ(PlainDot(product[0], x[0]), QuadraticForm(matrix, x[0]));
}

TEST_P(Kernels, MultiplyEachKeepsThePaddingAtZero) {
  const Grid factors = RandomGrid(2);
  Grid products = RandomGrid(1);
  MultiplyEach(factors[0], factors[1], products[0]);
  for (size_t i = 0; i < size(); ++i) EXPECT_EQ(products[0][i], factors[0][i] * factors[1][i]);
  EXPECT_THAT(Padding(products), Each(0));
}

TEST_P(Kernels, SumColumnsAddsUpTheRowsThatItIsGiven) {
  const Grid matrix = RandomGrid(4);
  std::vector<double> sums(size(), 99);
  SumColumns(
      std::array{3, 0, 3}, [&](size_t row, size_t column) { return matrix[row][column]; }, sums);
  for (size_t i = 0; i < size(); ++i) EXPECT_EQ(sums[i], matrix[0][i] + (2 * matrix[3][i]));
}

TEST_P(Kernels, DotEachReadsOneRowOfEveryGrid) {
  const std::vector<Grid> grids = {RandomGrid(2), RandomGrid(2), RandomGrid(2)};
  const Grid x = RandomGrid(1);
  Grid scores(1, 6);
  std::vector<const double*> starts(scores.stride());
  for (size_t i = 0; i < starts.size(); ++i) starts[i] = grids[i % 3].data();
  DotEach(starts, x.stride(), x[0], scores[0]);
  for (size_t i = 0; i < 6; ++i) EXPECT_EQ(scores[0][i], PlainDot(grids[i % 3][1], x[0]));
}

TEST_P(Kernels, AddOuterChangesOnlyTheRowsThatHaveAFactor) {
  const Grid before = RandomGrid(3);
  const Grid x = RandomGrid(1);
  Grid after = before;
  AddOuter(2, std::vector{1.0, -4.0}, x[0], after);
  for (size_t i = 0; i < size(); ++i) {
    EXPECT_EQ(after[0][i], before[0][i] + (2 * x[0][i]));
    EXPECT_EQ(after[1][i], before[1][i] - (8 * x[0][i]));
    EXPECT_EQ(after[2][i], before[2][i]);
  }
  EXPECT_THAT(Padding(after), Each(0));
}

TEST_P(Kernels, LargestSizeFindsItAnywhere) {
  for (size_t i = 0; i < size(); ++i) {
    Grid values = RandomGrid(1);
    values[0][i] = -9;
    EXPECT_EQ(LargestSize(values[0]), 9);
  }
}

INSTANTIATE_TEST_SUITE_P(Sizes, Kernels, testing::Values(1, 4, 7, 17));

}  // namespace
}  // namespace bursar
