// Made-up worlds with items, whose true chances are known.
#pragma once

#include <absl/time/time.h>

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "bursar/v1/bursar.pb.h"
#include "server/config/problem.h"

namespace bursar {

// What one item would bring with one arm.
struct ItemOption {
  size_t item = 0;  // Among the world's.
  size_t arm = 0;
  double chance = 0;  // Of the event.
  Amounts on_event;
  Amounts always;

  double Mean(size_t outcome) const { return always[outcome] + (chance * on_event[outcome]); }
};

struct ItemRound {
  v1::DecideRequest request;
  std::vector<ItemOption> options;  // Only for the items that can be chosen then.
  double luck = 0;                  // The event happens if this is below the option's chance.
};

struct ItemWorld {
  std::string instance_file;
  uint64_t rounds = 0;
  std::vector<v1::Item> items;
  // Items that are put again, by the round before which that happens.
  std::multimap<uint64_t, v1::Item> changes = {};
  // Fills an empty round. The same index always gives the same one.
  std::function<void(uint64_t index, ItemRound& round)> draw = nullptr;
};

// The bounds of a world's constraints, one for each key. Those on subjects and periods are left
// out, and a feature's value is an item's label.
class ItemLimits {
 public:
  struct Limit {
    Constraint rule;  // With the key's own bound.
    std::string key;
  };

  ItemLimits(const Problem& problem, std::span<const v1::Item> items);

  const std::vector<Limit>& all() const { return limits_; }
  // The positions of those that bear on an item.
  std::span<const uint32_t> Of(size_t item) const { return of_item_[item]; }

 private:
  std::vector<Limit> limits_;
  std::vector<std::vector<uint32_t>> of_item_;
};

struct ItemScenario {
  const char* name;
  const char* summary;
  ItemWorld (*make)(uint64_t rounds, uint64_t seed);
};

// The built-in ones.
std::span<const ItemScenario> ItemScenarios();

}  // namespace bursar
