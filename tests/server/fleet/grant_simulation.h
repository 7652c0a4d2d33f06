#pragma once

#include <absl/status/status.h>

#include <cstdint>

namespace bursar {

// What the schedules have been through, to show that they reach what they are meant to.
struct GrantCoverage {
  int64_t decisions = 0;
  int64_t crashes = 0;
  int64_t unknown_writes = 0;  // Whose answer was lost.
  int64_t late_writes = 0;     // That took effect after their caller had given up.
  int64_t conflicts = 0;
  int64_t restores = 0;
  int64_t releases = 0;
  int64_t steps_in_checkpoints = 0;
  int64_t caps_reached = 0;
};

// A fault that no protocol could survive, to show that the checks can fail.
enum class Betrayal : uint8_t { kNone, kEtcdIgnoresConditions, kEtcdForgetsUnseen };

// Runs a fleet through the faults that the seed chooses. It fails if the callers were ever told to
// spend above a cap, if the claims ever passed one, or if budget is left stranded for no reason.
absl::Status SimulateGrants(uint64_t seed, Betrayal betrayal, GrantCoverage& coverage);

}  // namespace bursar
