#pragma once

#include <absl/time/time.h>

#include <cstdint>
#include <optional>

namespace bursar {

// What load to offer.
struct LoadPlan {
  // Decisions a second, sent on schedule whatever the answers do: an open loop. If absent, each
  // answer brings on the next call: a closed loop.
  std::optional<double> rate;
  int concurrency = 16;  // In a closed loop: Decide calls in flight, over all connections.
  int connections = 1;
  int batch = 1;  // With 1, the unary RPCs are used.

  absl::Duration report_delay = absl::ZeroDuration();
  double report_loss = 0;  // The share of reports that are never sent.

  absl::Duration warm_up = absl::Seconds(1);
  // After the warm-up, it ends at whichever comes first.
  absl::Duration duration = absl::Seconds(10);
  std::optional<uint64_t> decisions;

  uint64_t seed = 1;
};

}  // namespace bursar
