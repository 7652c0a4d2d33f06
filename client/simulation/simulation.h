#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <limits>
#include <optional>

#include "client/endpoint.h"
#include "client/simulation/player.h"
#include "client/simulation/scenarios.h"

namespace bursar {

struct SimulationOptions {
  uint64_t seed = 1;
  // The round at which to leave off. A later simulation against the same instance goes on there.
  uint64_t stop_at = std::numeric_limits<uint64_t>::max();
  PlayOptions play;
};

struct SimulationResult {
  v1::GetStatusResponse status;
  // The most that could be expected of as many rounds as the instance has played.
  double optimum = 0;
  // What the arms played were worth on average, without the luck of the events. Absent if earlier
  // rounds were played elsewhere.
  std::optional<double> expected_reward;
};

// Plays the rest of the instance's horizon. Refuses an instance that is not the scenario's, whose
// budget may be real.
absl::StatusOr<SimulationResult> Simulate(const Scenario& scenario, Endpoint& endpoint,
                                          const SimulationOptions& options);

}  // namespace bursar
