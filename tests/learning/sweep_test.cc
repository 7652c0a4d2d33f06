#include <algorithm>

#include "tests/support/testing.h"
#include "tests/sweep/play.h"

namespace bursar::sweep {
namespace {

constexpr uint64_t kWorldsInAShard = 30;

// What even the worst of the worlds with so much to learn from must earn.
double LeastShare(double data) {
  if (data >= 1000) return 0.85;
  if (data >= 100) return 0.65;
  return data >= 10 ? 0.3 : 0;
}

class RandomWorlds : public testing::TestWithParam<uint64_t> {};

TEST_P(RandomWorlds, EarnWhatTheirDataAllowsAndKeepTheirConstraints) {
  std::vector<double> shares;
  for (uint64_t i = 1; i <= kWorldsInAShard; ++i) {
    const uint64_t seed = (GetParam() * kWorldsInAShard) + i;
    SCOPED_TRACE(absl::StrCat("build/tests/learner_sweep ", seed));
    const Score score = Must(Play(DrawWorld(seed)));
    EXPECT_FALSE(score.broke_hard_cap);
    EXPECT_GT(score.share, LeastShare(score.data));
    EXPECT_LE(score.miss, score.data >= 1000 ? 0.01 : 1);
    if (score.data >= 100) shares.push_back(score.share);
  }
  std::ranges::sort(shares);
  ASSERT_GE(shares.size(), kWorldsInAShard / 4);
  EXPECT_GT(shares[shares.size() / 2], 0.92);
}

INSTANTIATE_TEST_SUITE_P(Shard, RandomWorlds, testing::Range<uint64_t>(0, 4));

}  // namespace
}  // namespace bursar::sweep
