#include "server/instance/key_standing.h"

#include <algorithm>

namespace bursar {

ConstraintKey ConstraintKey::Of(const Problem& problem, size_t constraint, uint64_t key,
                                const ItemRow* item, absl::string_view value) {
  const bool by_item = problem.scopes[problem.keyed[constraint].scope].by_item;
  return {constraint, key, by_item ? item : nullptr, BoundOfKey(problem, constraint, item, value)};
}

Window ConstraintKey::dates() const {
  return item != nullptr ? Window{std::max(item->start, item->added), item->end} : Window();
}

KeyStanding StandingOf(const Problem& problem, const RoundClock& round_clock, const Runway& runway,
                       const ConstraintKey& key, const KeyBalance& balance) {
  const Constraint& limit = problem.keyed[key.constraint];
  const auto projected = [&](size_t outcome) { return balance.projected(outcome); };
  KeyStanding standing{
      .constraint = key.constraint,
      .key = key.key,
      .bound = key.bound,
      .remaining = (limit.is_ratio() ? 0 : key.bound) - limit.ConsumptionOf(projected, key.bound),
      .runway = runway};
  if (key.item == nullptr) return standing;
  standing.item = key.item->key;
  standing.likeness = key.item->groups.size() > 1 ? key.item->groups[1] : 0;
  standing.resumed_after = key.item->resumed_after;
  standing.runway = round_clock.RunwayWithin(key.dates(), limit.span, runway);
  return standing;
}

}  // namespace bursar
