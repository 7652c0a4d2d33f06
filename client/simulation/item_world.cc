#include "client/simulation/item_world.h"

#include <absl/container/flat_hash_map.h>

#include "server/config/item.h"

namespace bursar {

ItemLimits::ItemLimits(const Problem& problem, std::span<const v1::Item> items)
    : of_item_(items.size()) {
  absl::flat_hash_map<std::pair<std::string, std::string>, uint32_t> places;
  for (size_t i = 0; i < items.size(); ++i) {
    const auto add = [&](Constraint rule, double bound, const std::string& key) {
      if (rule.span > 0) return;
      rule.bound = bound;
      const auto [place, is_new] = places.try_emplace({rule.name, key}, limits_.size());
      if (is_new) limits_.push_back({std::move(rule), key});
      of_item_[i].push_back(place->second);
    };
    for (const Constraint& rule : problem.constraints) add(rule, rule.bound, "");

    const Item item = CompileItem(problem, items[i]);
    for (size_t k = 0; k < problem.keyed.size(); ++k) {
      const KeyedConstraint& rule = problem.keyed[k];
      const Scope& scope = problem.scopes[rule.scope];
      if (scope.by_subject) continue;
      std::string key = scope.by_item ? item.name : "";
      for (const Item::Label& label : item.keyed_labels) {
        if (std::ranges::count(scope.features, label.feature) > 0) key += label.value;
      }
      const auto own = rule.bounds.find(key);
      const double otherwise = own != rule.bounds.end() ? own->second : rule.bound;
      add(rule, IsKnown(item.bounds[k]) ? item.bounds[k] : otherwise, key);
    }
  }
}

}  // namespace bursar
