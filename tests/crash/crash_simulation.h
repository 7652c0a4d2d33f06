#pragma once

#include <absl/status/status.h>

#include <cstdint>
#include <functional>
#include <map>
#include <string>

#include "tests/support/memory_file_system.h"

namespace bursar {

struct CrashCounts {
  uint64_t crashes = 0;
  uint64_t in_recovery = 0;
  uint64_t disk_failures = 0;
  uint64_t torn_tails = 0;
  uint64_t reports = 0;
  uint64_t refused_by_cap = 0;
  uint64_t updates = 0;
  uint64_t new_hours = 0;       // That began while an instance with an hourly cap was being served.
  uint64_t answered_early = 0;  // Calls that spent on an item, and did not wait for the disk.
  std::map<MemoryFileSystem::Step, uint64_t> at_step;
};

// Picks steps that the disk only pretends to take, as if the code lacked them.
using Sabotage = std::function<bool(MemoryFileSystem::Step, const std::string& path)>;

// Runs one instance through random calls, updates, checkpoints, disk failures and `crashes`
// crashes, and compares it with a reference ledger. The same seed gives the same run. An error is
// the first broken promise.
absl::Status SimulateCrashes(uint64_t seed, uint64_t crashes, CrashCounts& counts,
                             const Sabotage& sabotage = {}, bool with_items = false);

}  // namespace bursar
