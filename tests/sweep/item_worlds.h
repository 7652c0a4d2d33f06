// Random instances with items, and how well the learner does on them.
#pragma once

#include <absl/status/statusor.h>

#include <string>
#include <vector>

#include "client/simulation/item_world.h"

namespace bursar::sweep {

struct DrawnItems {
  ItemWorld world;
  std::vector<std::string> traits;
  uint64_t delay = 0;  // In rounds.
};

// The same seed always gives the same world.
DrawnItems DrawItemWorld(uint64_t seed);

// The keys of floors, ratios and soft caps.
struct Promises {
  size_t all = 0;
  size_t missed = 0;

  void Add(const Promises& more) {
    all += more.all;
    missed += more.missed;
  }
};

struct ItemResult {
  double share = 0;  // Of the optimum, without luck.
  double data = 0;   // The events of the mean item.
  size_t caps_broken = 0;
  Promises promises = {};
  Promises large_promises = {};  // Those with at least 30 events.
};

// It fails if the instance's books of an item differ from the player's own.
absl::StatusOr<ItemResult> PlayItemWorld(const DrawnItems& drawn);

}  // namespace bursar::sweep
