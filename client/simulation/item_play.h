#pragma once

#include <absl/status/statusor.h>

#include <functional>
#include <vector>

#include "client/simulation/item_world.h"
#include "client/simulation/player.h"

namespace bursar {

// What came of playing a world, by the player's own count.
struct ItemScore {
  double reward = 0;
  double expected_reward = 0;   // Without the luck of the outcomes.
  std::vector<Amounts> totals;  // For each of the limits, by outcome.

  ItemScore(const ItemLimits& limits, size_t outcomes)
      : totals(limits.all().size(), Amounts(outcomes, 0.0)) {}

  // Returns what the option brings with that luck.
  Amounts Add(const ItemLimits& limits, const ItemOption& option, double luck);
  size_t CountMissed(const ItemLimits& limits) const;
};

// Puts the world's items, and plays all its rounds. `before_round` may set a clock, or be empty.
absl::StatusOr<ItemScore> PlayItems(const ItemWorld& world, const Problem& problem,
                                    Endpoint& endpoint, const PlayOptions& options,
                                    const std::function<void(uint64_t)>& before_round = nullptr);

}  // namespace bursar
