#include <algorithm>

#include "tests/support/testing.h"
#include "tests/sweep/item_worlds.h"

namespace bursar::sweep {
namespace {

constexpr uint64_t kItemWorldsInAShard = 12;

class RandomItemWorlds : public testing::TestWithParam<uint64_t> {};

TEST_P(RandomItemWorlds, EarnWhatTheirDataAllowsAndKeepEachHardCap) {
  std::vector<double> shares;
  for (uint64_t i = 1; i <= kItemWorldsInAShard; ++i) {
    const uint64_t seed = (GetParam() * kItemWorldsInAShard) + i;
    SCOPED_TRACE(absl::StrCat("build/tests/item_sweep ", seed, " ", seed));
    const ItemResult result = Must(PlayItemWorld(DrawItemWorld(seed)));
    EXPECT_EQ(result.caps_broken, 0);
    EXPECT_GT(result.share, result.data >= 100 ? 0.8 : 0.5);
    shares.push_back(result.share);
  }
  std::ranges::sort(shares);
  EXPECT_GT(shares[shares.size() / 2], 0.9);
}

INSTANTIATE_TEST_SUITE_P(Shard, RandomItemWorlds, testing::Range<uint64_t>(0, 3));

}  // namespace
}  // namespace bursar::sweep
