#include "server/ledger/receipts.h"

#include "server/base/hash.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

uint64_t Id(uint64_t number) { return StableHash(absl::StrCat(number)); }

TEST(Receipts, TellsDecisionsAndIdsApartHoweverManyIdsThereAre) {
  Receipts receipts;
  for (uint64_t sequence = 0; sequence < 10'000; ++sequence)
    receipts.Add(sequence, 0, Id(sequence % 50), sequence % 3 == 0);
  for (uint64_t sequence = 0; sequence < 10'000; ++sequence) {
    ASSERT_TRUE(receipts.Has(sequence, Id(sequence % 50)));
    ASSERT_FALSE(receipts.Has(sequence, Id((sequence + 1) % 50)));
    ASSERT_EQ(receipts.HasEvent(sequence), sequence % 3 == 0);
  }
}

TEST(Receipts, CommonIdsCostAboutABitEach) {
  Receipts receipts;
  for (uint64_t sequence = 0; sequence < 1'000'000; ++sequence) receipts.Add(sequence, 0, 7, true);
  EXPECT_LT(8 * receipts.bytes(), 2'400'000);
}

TEST(Receipts, LevelsOffAndKnowsWhatItForgot) {
  constexpr size_t kLimit = 300'000;
  Receipts receipts;
  for (uint64_t sequence = 0; sequence < 200'000; ++sequence) {
    receipts.Add(sequence, 5, Id(sequence), false);
    receipts.Forget(0, kLimit);
    ASSERT_LE(receipts.bytes(), kLimit);
  }
  const uint64_t first_kept = receipts.forgotten().below_sequence;
  EXPECT_LT(first_kept, 190'000);
  EXPECT_FALSE(receipts.Has(first_kept - 1, Id(first_kept - 1)));
  for (uint64_t sequence = first_kept; sequence < 200'000; ++sequence)
    ASSERT_TRUE(receipts.Has(sequence, Id(sequence)));
}

TEST(Receipts, ForgetsAPageOnlyWhenAllOfItIsOld) {
  Receipts receipts;
  receipts.Add(1, 1000, 7, false);
  receipts.Add(2, 2000, 7, false);
  receipts.Forget(2000, 1'000'000);
  EXPECT_TRUE(receipts.Has(1, 7));
  receipts.Forget(2001, 1'000'000);
  EXPECT_EQ(receipts.bytes(), 0);
  EXPECT_EQ(receipts.forgotten().until_unix_ms, 2000);
  EXPECT_EQ(receipts.forgotten().below_sequence, 0);
}

TEST(Receipts, ASnapshotDoesNotSeeLaterChanges) {
  Receipts receipts;
  receipts.Add(1, 0, 7, false);
  const SharedPages<ReceiptPage> snapshot = receipts.Snapshot();
  receipts.Add(2, 0, 7, false);
  EXPECT_TRUE(snapshot.Find(0)->Has(1, 7));
  EXPECT_FALSE(snapshot.Find(0)->Has(2, 7));
  EXPECT_TRUE(receipts.Has(1, 7));
}

}  // namespace
}  // namespace bursar
