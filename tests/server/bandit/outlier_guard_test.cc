#include "server/bandit/outlier_guard.h"

#include <cmath>
#include <random>

#include "tests/support/testing.h"

namespace bursar {
namespace {

OutlierGuard GuardThatSawOnes() {
  OutlierGuard guard;
  for (int i = 0; i < 20; ++i) guard.Admit(1, kUnknown);
  return guard;
}

TEST(OutlierGuard, BelievesAnOutlierOnlyWhenAnotherHasCome) {
  OutlierGuard guard = GuardThatSawOnes();
  EXPECT_EQ(guard.Admit(5, kUnknown), 5);
  EXPECT_EQ(guard.Admit(1000, kUnknown), 5);
  EXPECT_EQ(guard.Admit(1500, kUnknown), 1500);
  EXPECT_FALSE(guard.TakeRegret());
}

TEST(OutlierGuard, AnOutlierThatWasTakenBackVouchesForNoOther) {
  OutlierGuard guard = GuardThatSawOnes();
  for (int time = 0; time < 3; ++time) {
    EXPECT_EQ(guard.Admit(1e6, kUnknown), 1);
    guard.NoteLate(1 - 1e6);
    EXPECT_FALSE(guard.TakeRegret());
  }
}

TEST(OutlierGuard, HoldsTheFirstAmountAgainstItsMax) { EXPECT_EQ(OutlierGuard().Admit(1e6, 2), 2); }

TEST(OutlierGuard, RegretsAFirstAmountThatStaysAlone) {
  OutlierGuard guard;
  EXPECT_EQ(guard.Admit(1e6, kUnknown), 1e6);
  int regrets = 0;
  for (int i = 0; i < 100; ++i) {
    guard.Admit(1, kUnknown);
    regrets += guard.TakeRegret() ? 1 : 0;
  }
  EXPECT_EQ(regrets, 1);
  EXPECT_LT(guard.Admit(1e6, kUnknown), 10);
}

TEST(OutlierGuard, DoesNotTakeTheFirstAmountAfterAnUpgradeForTheFirstOfAll) {
  OutlierGuard guard = OutlierGuard::Latecomer();
  guard.Admit(150, kUnknown);
  for (int i = 0; i < 100; ++i) guard.Admit(1, kUnknown);
  EXPECT_FALSE(guard.TakeRegret());
}

TEST(OutlierGuard, OutliersOfDifferentSizesDoNotVouchForEachOther) {
  OutlierGuard guard = GuardThatSawOnes();
  for (const double amount : {1e6, 1e5, 1e6}) EXPECT_EQ(guard.Admit(amount, kUnknown), 1);
}

TEST(OutlierGuard, DoesNotRegretLargeOrdersThatAreReturned) {
  OutlierGuard guard;
  for (int i = 1; i <= 1200; ++i) guard.Admit(i % 500 == 0 ? 200 : 1, kUnknown);
  for (const double refund : {-30.0, -170.0, -200.0}) {
    guard.NoteLate(refund);
    EXPECT_FALSE(guard.TakeRegret()) << refund;
  }
}

TEST(OutlierGuard, RegretsABurstOnceItIsTakenBack) {
  OutlierGuard guard = GuardThatSawOnes();
  for (int i = 0; i < 50; ++i) guard.Admit(100 + (20 * i), kUnknown);
  EXPECT_FALSE(guard.TakeRegret());
  for (int i = 0; i < 50; ++i) guard.NoteLate(-99 - (20 * i));
  EXPECT_TRUE(guard.TakeRegret());
}

TEST(OutlierGuard, LeavesAHeavyTailItsWorthThoughEveryAmountIsRefunded) {
  std::mt19937_64 random(1);
  OutlierGuard guard;
  double reported = 0;
  double admitted = 0;
  for (int i = 0; i < 100'000; ++i) {
    const double amount = std::lognormal_distribution<>(0, 1.5)(random);
    reported += amount;
    admitted += guard.Admit(amount, kUnknown);
    guard.NoteLate(-amount);
    ASSERT_FALSE(guard.TakeRegret()) << i;
  }
  EXPECT_GT(admitted, 0.97 * reported);
}

}  // namespace
}  // namespace bursar
