#include "server/ledger/exact_sum.h"

#include <gtest/gtest.h>

namespace bursar {
namespace {

// The double nearest to 0.1 is too large by 5.6e-18, so the true sum is 1e7 + 5.6e-10, whose
// nearest double is 1e7. A plain sum is off by 0.02.
TEST(ExactSum, DoesNotDriftOverAHundredMillionSmallAmounts) {
  ExactSum sum;
  for (int i = 0; i < 100'000'000; ++i) sum.Add(0.1);
  EXPECT_EQ(sum.value(), 1e7);
  EXPECT_NEAR(sum.remainder(), 5.551115e-10, 1e-15);
}

TEST(ExactSum, KeepsSingleMicrosBeyondTheReachOfADouble) {
  ExactSum sum;
  for (int i = 0; i < 1000; ++i) sum.Add(1e15);
  for (int i = 0; i < 7; ++i) sum.Add(1);
  for (int i = 0; i < 1000; ++i) sum.Add(-1e15);
  EXPECT_EQ(sum.value(), 7);
}

}  // namespace
}  // namespace bursar
