#include <algorithm>

#include "tests/support/testing.h"
#include "tests/sweep/play.h"

namespace bursar::sweep {
namespace {

constexpr uint64_t kWorldsInAShard = 30;

// What even the worst of the worlds with so much to learn from must earn. Under a ratio that thin
// data cannot show a way to keep, the learner stops playing.
double LeastShare(const World& world, double data) {
  if (data >= 1000) return 0.8;
  if (data >= 100) return 0.5;
  return data >= 10 && std::ranges::count(world.traits, "ratio") == 0 ? 0.35 : 0;
}

class RandomWorlds : public testing::TestWithParam<uint64_t> {};

TEST_P(RandomWorlds, EarnWhatTheirDataAllowsAndKeepTheirConstraints) {
  std::vector<double> shares;
  int misses = 0;
  for (uint64_t i = 1; i <= kWorldsInAShard; ++i) {
    const uint64_t seed = (GetParam() * kWorldsInAShard) + i;
    SCOPED_TRACE(absl::StrCat("build/tests/learner_sweep ", seed));
    const World world = DrawWorld(seed);
    const Score score = Must(Play(world));
    EXPECT_FALSE(score.broke_hard_cap);
    if (score.data >= 10) {
      EXPECT_GT(score.share, LeastShare(world, score.data));
    }
    if (score.data < 100) continue;
    // With less than 1,000, about one tight ratio in fifteen is missed.
    const bool may_miss = score.data < 1000 && std::ranges::count(world.traits, "ratio") > 0;
    EXPECT_LE(score.miss, may_miss ? 0.1 : 0.01);
    misses += score.miss > 0.01 ? 1 : 0;
    shares.push_back(score.share);
  }
  EXPECT_LE(misses, 1);
  std::ranges::sort(shares);
  ASSERT_GE(shares.size(), kWorldsInAShard / 4);
  EXPECT_GT(shares[shares.size() / 2], 0.92);
}

INSTANTIATE_TEST_SUITE_P(Shard, RandomWorlds, testing::Range<uint64_t>(0, 4));

}  // namespace
}  // namespace bursar::sweep
