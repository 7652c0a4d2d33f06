#include "client/simulation/campaign.h"

#include <array>

#include "tests/support/fakes.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using Shape = CampaignOptions::Shape;

class CampaignTest : public testing::TestWithParam<Shape> {};

TEST_P(CampaignTest, KeepsEveryCapPlanAndTheFloor) {
  CampaignOptions options;
  options.shape = GetParam();
  options.seed = 11 + static_cast<uint64_t>(GetParam());
  SeededEntropy entropy;
  const CampaignResult result = Must(RunCampaign(options, entropy));
  ASSERT_EQ(result.days.size(), 7);
  for (const CampaignDay& day : result.days) {
    SCOPED_TRACE(day.date);
    EXPECT_LE(day.spent, day.cap);
    EXPECT_GE(day.spent, 0.98 * day.cap);
    EXPECT_LE(day.drift, day.disturbed ? 0.25 : 0.05);
  }
  EXPECT_GT(result.days[1].auctions, 1.3 * static_cast<double>(result.days[0].auctions));
  EXPECT_LT(result.days[2].auctions, 0.9 * static_cast<double>(result.days[0].auctions));
  EXPECT_EQ(result.days[3].hours, 23);
  EXPECT_EQ(result.days[5].cap, 0.7 * result.days[4].cap);
  // Not far above the floor either, which shows that it was binding.
  EXPECT_GE(result.impressions, result.floor);
  EXPECT_LE(result.impressions, 1.04 * result.floor);
}

std::string ShapeName(const testing::TestParamInfo<Shape>& run) {
  return std::array{"Even", "Given", "Learned"}[run.index];
}

INSTANTIATE_TEST_SUITE_P(Shapes, CampaignTest,
                         testing::Values(Shape::kEven, Shape::kGiven, Shape::kLearned), ShapeName);

}  // namespace
}  // namespace bursar
