#include <absl/strings/match.h>
#include <absl/strings/numbers.h>

#include <cstdlib>
#include <iostream>

#include "tests/crash/crash_simulation.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using Step = MemoryFileSystem::Step;

constexpr uint64_t kCrashesPerSeed = 25;

uint64_t CrashesWanted() {
  uint64_t crashes = 0;
  const char* text = std::getenv("BURSAR_CRASHES");
  return text != nullptr && absl::SimpleAtoi(text, &crashes) ? crashes : 5000;
}

TEST(CrashSimulation, NoReportIsLostOrBookedTwiceAndTheCapHolds) {
  CrashCounts counts;
  for (uint64_t seed = 0; counts.crashes < CrashesWanted(); ++seed) {
    ASSERT_OK(SimulateCrashes(seed, kCrashesPerSeed, counts)) << "seed " << seed;
  }
  std::cout << counts.crashes << " crashes, " << counts.in_recovery << " of them in recovery; "
            << counts.torn_tails << " torn tails, " << counts.disk_failures << " disk failures, "
            << counts.reports << " reports, " << counts.refused_by_cap
            << " decisions refused by the cap, " << counts.updates << " updates, "
            << counts.new_hours << " new hours\n";
  // A simulation that never got to the hard cases would prove nothing.
  EXPECT_EQ(counts.at_step.size(), 6);
  for (const uint64_t count :
       {counts.in_recovery, counts.torn_tails, counts.disk_failures, counts.reports,
        counts.refused_by_cap, counts.updates, counts.new_hours}) {
    EXPECT_GT(count, counts.crashes / 50);
  }
}

TEST(CrashSimulation, TheSameHoldsForEachItemBrandAndSubject) {
  CrashCounts counts;
  for (uint64_t seed = 0; counts.crashes < CrashesWanted(); ++seed) {
    ASSERT_OK(SimulateCrashes(seed, kCrashesPerSeed, counts, {}, /*with_items=*/true))
        << "seed " << seed;
  }
  for (const uint64_t count : {counts.in_recovery, counts.reports, counts.refused_by_cap,
                               counts.updates, counts.new_hours, counts.answered_early}) {
    EXPECT_GT(count, counts.crashes / 50);
  }
}

std::string FirstBrokenPromiseWithout(Step removed, const std::string& file) {
  CrashCounts counts;
  absl::Status status;
  for (uint64_t seed = 0; seed < 20 && status.ok(); ++seed) {
    status =
        SimulateCrashes(seed, kCrashesPerSeed, counts, [&](Step step, const std::string& path) {
          return step == removed && absl::StrContains(path, file);
        });
  }
  return std::string(status.message());
}

TEST(CrashSimulation, CatchesEachSyncThatIsRemoved) {
  const auto is_loss = testing::ContainsRegex("was lost|was forgotten|is damaged|is missing");
  EXPECT_THAT(FirstBrokenPromiseWithout(Step::kSync, "journal"), is_loss);
  EXPECT_THAT(FirstBrokenPromiseWithout(Step::kSync, "checkpoint"), is_loss);
  EXPECT_THAT(FirstBrokenPromiseWithout(Step::kSyncDirectory, "data"), is_loss);
}

}  // namespace
}  // namespace bursar
