#include "server/instance/history.h"

#include "tests/support/testing.h"

namespace bursar {
namespace {

class HistoryTest : public testing::Test {
 protected:
  // Over positions from `from` to 100,000 later.
  const storage::v1::Track& Note(double position, double value, double target = 1000,
                                 double from = 0) {
    history_.NoteReward({from, from + 1e5, position, 1 - ((position - from) / 1e5), target, value});
    return history_.state().reward();
  }

 private:
  History history_{Problem()};
};

TEST_F(HistoryTest, KeepsABoundedNumberOfEvenlySpreadPoints) {
  for (int position = 0; position < 100'000; ++position) Note(position, position);
  const storage::v1::Track& track = Note(1e5, 1e5);
  ASSERT_THAT(track.positions().size(), testing::AllOf(testing::Ge(128), testing::Le(256)));
  EXPECT_EQ(track.positions(0), 0);
  for (int i = 1; i < track.positions().size(); ++i) {
    EXPECT_LT(track.positions(i) - track.positions(i - 1), 1500);
    EXPECT_EQ(track.values(i), track.positions(i));
  }
}

TEST_F(HistoryTest, ANewTargetIsPlannedFromWhereThingsStand) {
  Note(0, 0);
  EXPECT_DOUBLE_EQ(History::Planned(Note(5e4, 400), 0.5), 500);
  EXPECT_DOUBLE_EQ(History::Planned(Note(5e4, 400, 600), 0.25), 500);
  EXPECT_DOUBLE_EQ(History::Planned(Note(5e4, 400, 300), 0.25), 300);
}

TEST_F(HistoryTest, DropsThePointsOfAnotherPeriodOrOfTheFuture) {
  for (const double position : {0, 10, 20}) Note(position, 1);
  EXPECT_THAT(Note(15, 1).positions(), testing::ElementsAre(0, 10, 15));
  EXPECT_THAT(Note(1e5, 0, 1000, 1e5).positions(), testing::ElementsAre(1e5));
}

}  // namespace
}  // namespace bursar
