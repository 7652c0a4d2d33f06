#pragma once

#include <absl/container/inlined_vector.h>
#include <absl/status/statusor.h>
#include <absl/time/time.h>

#include <string>
#include <vector>

#include "server/config/config_error.h"
#include "server/config/problem.h"

namespace bursar {

namespace v1 {
class Item;
}  // namespace v1

// A v1::Item in the terms of one problem. What it does not give is kUnknown.
struct Item {
  struct Label {
    size_t feature;  // Among the problem's keyed features.
    std::string value;
  };

  std::string name;
  absl::InlinedVector<double, 2> attributes;  // One for each of the problem's attributes.
  absl::InlinedVector<double, 2> bounds;      // One for each of its keyed constraints.
  std::vector<Label> keyed_labels;            // Those that some `for_each` names.
  Groups groups;
  absl::Time start = absl::InfinitePast();
  absl::Time end = absl::InfiniteFuture();
  bool paused = false;

  // Puts its attributes in place of an action's.
  void Override(std::span<double> of_action) const {
    for (size_t i = 0; i < attributes.size(); ++i) {
      if (IsKnown(attributes[i])) of_action[i] = attributes[i];
    }
  }
};

// Checks an item that a caller gives, and writes its dates out in full, so that they mean the same
// in any time zone.
absl::Status CheckItem(const KeyPath& path, const Problem& problem, v1::Item& item);

// For an item that has passed that check, perhaps under an earlier config. Its bounds for
// constraints that are gone are passed over.
Item CompileItem(const Problem& problem, const v1::Item& item);

// A floor, ratio or soft cap binds at the end, so an item that has one must have an end.
absl::Status CheckItemEnds(const KeyPath& path, const Problem& problem, const Item& item);

// The bound of one key under a keyed constraint. `item` may be null, and `value` is the key's
// first.
double BoundOfKey(const Problem& problem, size_t constraint, const Item* item,
                  absl::string_view value);

}  // namespace bursar
