#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <limits>
#include <optional>

#include "client/library/endpoint.h"
#include "client/simulation/player.h"
#include "client/simulation/scenario.h"

namespace bursar {

struct SimulationOptions {
  ScenarioSetup setup;  // Its rounds are replaced by the instance's horizon.
  // The round at which to leave off. A later simulation against the same instance goes on there.
  uint64_t stop_at = std::numeric_limits<uint64_t>::max();
  PlayOptions play;
};

struct SimulationResult {
  v1::GetStatusResponse status;
  // What the arms played were worth on average, without the luck of the outcomes. Absent if earlier
  // rounds were played elsewhere.
  std::optional<double> expected_reward;
};

// Plays the rest of the instance's horizon. Refuses an instance that is not the scenario's, whose
// budget may be real.
absl::StatusOr<SimulationResult> Simulate(const Scenario& scenario, Endpoint& endpoint,
                                          SimulationOptions options);

// The most that any policy could expect of the first `played` rounds. With switches it is the
// paper's pacing benchmark, which gives each phase an even share of the budgets.
absl::StatusOr<double> Optimum(const Scenario& scenario, const ScenarioSetup& setup,
                               uint64_t played);

}  // namespace bursar
