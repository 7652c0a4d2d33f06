#pragma once

#include <atomic>
#include <cstdint>

#include "server/base/timings.h"

namespace bursar {

// How the journal and the checkpoints have fared since the start. Any thread may read it.
struct StorageStats {
  Timings commits;
  Timings checkpoints;
  std::atomic<uint64_t> journal_bytes = 0;
  std::atomic<uint64_t> checkpoint_bytes = 0;
  std::atomic<int64_t> checkpoint_unix_ms = 0;
  std::atomic<uint64_t> failures = 0;
};

}  // namespace bursar
