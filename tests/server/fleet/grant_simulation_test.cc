#include "tests/server/fleet/grant_simulation.h"

#include <absl/strings/match.h>

#include <cstdlib>
#include <iostream>

#include "tests/support/testing.h"

namespace bursar {
namespace {

constexpr uint64_t kShards = 2;

class GrantSchedules : public testing::TestWithParam<uint64_t> {};

TEST_P(GrantSchedules, NeverPassACap) {
  const char* wanted = std::getenv("BURSAR_SCHEDULES");
  const uint64_t schedules = wanted != nullptr ? std::stoull(wanted) : 2000;
  GrantCoverage seen;
  for (uint64_t seed = GetParam(); seed < schedules; seed += kShards)
    ASSERT_OK(SimulateGrants(seed, Betrayal::kNone, seen)) << "with seed " << seed;
  for (const auto& [what, count] :
       {std::pair("decisions", seen.decisions), std::pair("crashes", seen.crashes),
        std::pair("writes without an answer", seen.unknown_writes),
        std::pair("late writes", seen.late_writes), std::pair("conflicts", seen.conflicts),
        std::pair("restores", seen.restores), std::pair("releases", seen.releases),
        std::pair("steps in checkpoints", seen.steps_in_checkpoints),
        std::pair("caps reached", seen.caps_reached)}) {
    std::cout << what << ": " << count << "\n";
    EXPECT_GT(count, 0) << what;
  }
}

INSTANTIATE_TEST_SUITE_P(Shard, GrantSchedules, testing::Range<uint64_t>(0, kShards));

bool IsFoundOut(Betrayal betrayal, const std::string& complaint) {
  GrantCoverage seen;
  for (uint64_t seed = 0; seed < 2000; ++seed) {
    if (absl::StrContains(SimulateGrants(seed, betrayal, seen).message(), complaint)) return true;
  }
  return false;
}

TEST(GrantSimulation, BothOfItsChecksCanFail) {
  EXPECT_TRUE(IsFoundOut(Betrayal::kEtcdIgnoresConditions, "the claims add up to"));
  EXPECT_TRUE(IsFoundOut(Betrayal::kEtcdForgetsUnseen, "the callers may spend"));
}

}  // namespace
}  // namespace bursar
