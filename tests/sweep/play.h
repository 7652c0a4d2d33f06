#pragma once

#include <absl/status/statusor.h>

#include <functional>

#include "bursar/v1/status.pb.h"
#include "tests/sweep/world.h"

namespace bursar::sweep {

// By the callers' own count, and not from the instance's books.
struct Score {
  double share = 0;  // Of the optimum. Each arm played counts at its true mean.
  double data = 0;   // See Benchmark.
  // The most by which a floor, ratio or soft cap that could be met was missed, as a share of it.
  double miss = 0;
  bool broke_hard_cap = false;
};

// Told the status at even intervals, with the share of the optimum since the last.
using Watcher = std::function<void(const v1::GetStatusResponse& status, double share)>;

// Runs the world through a new instance in this process, on a virtual clock.
absl::StatusOr<Score> Play(const World& world, const Watcher& watcher = {});

}  // namespace bursar::sweep
