// The loop that simulation and replay share: ask, act, and report.
#pragma once

#include <absl/status/status.h>

#include <cstdint>
#include <functional>

#include "client/library/endpoint.h"

namespace bursar {

// A stream of rounds. Each gets one call of Ask, and later one of Resolve, in the same order.
class Traffic {
 public:
  virtual ~Traffic() = default;

  virtual absl::Status Ask(v1::DecideRequest& request) = 0;

  // Says what comes of the decision. The outcome of a skip is ignored.
  virtual void Resolve(const v1::DecideResponse& decision, v1::Outcome& outcome) = 0;
};

struct PlayOptions {
  int batch = 32;
  // At least this many later decisions are made before an outcome is reported.
  uint64_t delay = 0;
  // Sends no report for a decision that brought nothing.
  bool silent_losses = false;
  // Told each outcome as it is known. May be empty.
  std::function<void(const v1::Outcome&)> observe;
  // Told the rounds played so far and the rounds in all. May be empty.
  std::function<void(uint64_t, uint64_t)> progress;
};

// Plays `rounds` rounds, and reports every one before it returns.
absl::Status Play(Endpoint& endpoint, Traffic& traffic, uint64_t rounds,
                  const PlayOptions& options);

}  // namespace bursar
