#pragma once

#include <absl/container/inlined_vector.h>

#include <cstdint>
#include <vector>

#include "server/config/horizon.h"

namespace bursar {

// Where the books of one key of a paced constraint stand.
struct KeyStanding {
  size_t constraint = 0;  // Among the problem's keyed constraints.
  uint64_t key = 0;
  uint64_t item = 0;      // The key of its item, or 0.
  uint64_t likeness = 0;  // The first label of that item, or 0.
  double bound = 0;
  double remaining = 0;        // Its budget, less what its decisions are projected to consume.
  Runway runway = {};          // In the instance's rounds, within its item's dates.
  uint64_t resumed_after = 0;  // No request before this round could have allowed it.
};

// The keys that one request touches.
struct KeyRound {
  std::vector<KeyStanding> keys;  // Each once.
  // For each lot of the actions: the positions of its keys.
  std::vector<absl::InlinedVector<uint32_t, 4>> lots;
};

}  // namespace bursar
