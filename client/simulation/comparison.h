// Playing the same traffic several ways, and keeping what happened along the way.
#pragma once

#include <absl/functional/function_ref.h>
#include <absl/status/statusor.h>

#include <string>
#include <vector>

#include "client/library/endpoint.h"
#include "client/simulation/player.h"
#include "server/base/entropy.h"
#include "server/config/problem.h"

namespace bursar {

struct Recording {
  std::string name;
  std::string settings;
  // At about a hundred even steps. The last is the end.
  std::vector<v1::GetStatusResponse> trace;
  bool kept_constraints = false;
  Amounts ranges;  // The largest size of each outcome.

  double reward() const { return trace.back().reward(); }
};

// Plays the whole traffic, from its start, against an endpoint.
using Trial = absl::FunctionRef<absl::Status(Endpoint&, const PlayOptions&)>;

absl::StatusOr<Recording> Record(Endpoint& endpoint, const PlayOptions& options, Trial trial);

// Each baseline at its best settings in hindsight: the most reward of those that keep the
// constraints, or of all if none does. `own` is Bursar's run on the same traffic.
absl::StatusOr<std::vector<Recording>> RunBaselines(const v1::InstanceConfig& config,
                                                    const Recording& own,
                                                    const PlayOptions& options, Entropy& entropy,
                                                    Trial trial);

}  // namespace bursar
