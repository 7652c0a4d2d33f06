#pragma once

#include <absl/functional/function_ref.h>
#include <absl/status/statusor.h>

#include <vector>

#include "client/library/endpoint.h"
#include "client/load/counts.h"
#include "client/load/line.h"
#include "client/load/load_plan.h"
#include "client/load/request_pool.h"
#include "server/base/clock.h"

namespace bursar {

// What was answered in one stretch of a run.
struct LoadSample {
  struct Method {
    double per_second;
    absl::Duration median;
    absl::Duration p99;
  };

  absl::Duration at;  // Its end, counted from the end of the warm-up.
  Method decide;
  Method report;
  double failures_per_second;
};

struct LoadResult {
  Counts counts;
  absl::Duration elapsed;  // From the end of the warm-up to the end of deciding.
  uint64_t unsent = 0;     // See Caller::Ending.
  std::vector<LoadSample> samples;
  absl::StatusOr<std::vector<BookEntry>> books;  // An error if the last status could not be had.

  bool BooksMatch() const;
};

// The server under load.
struct LoadTarget {
  Endpoint& endpoint;
  absl::FunctionRef<absl::StatusOr<std::unique_ptr<Line>>()> open_line;
};

// Whoever watches the run.
struct LoadWatcher {
  absl::FunctionRef<void(const LoadSample&)> progress;
  absl::FunctionRef<bool()> wants_to_stop;  // Asked several times a second.
};

// Offers the load, and returns when every call has been answered. A closed loop must have a call in
// flight for each connection.
absl::StatusOr<LoadResult> RunLoad(const LoadPlan& plan, const RequestPool& pool,
                                   const LoadTarget& target, const Clock& clock,
                                   const LoadWatcher& watcher);

}  // namespace bursar
