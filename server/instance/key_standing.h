// How one key of a constraint with `for_each` stands, for the learner and for the status alike.
#pragma once

#include "server/bandit/key_round.h"
#include "server/ledger/item_table.h"
#include "server/ledger/key_balance.h"
#include "server/traffic/round_clock.h"

namespace bursar {

// One key of one of the problem's keyed constraints.
struct ConstraintKey {
  size_t constraint;
  uint64_t key;
  const ItemRow* item;  // Null unless the constraint is for each item.
  double bound;

  // `value` is that of the first feature of the constraint's scope, if it has any.
  static ConstraintKey Of(const Problem& problem, size_t constraint, uint64_t key,
                          const ItemRow* item, absl::string_view value);

  // When it can be spent, as far as its item tells.
  Window dates() const;
};

// `runway` is that of the constraint's span. The result has no end if the key cannot be paced.
KeyStanding StandingOf(const Problem& problem, const RoundClock& round_clock, const Runway& runway,
                       const ConstraintKey& key, const KeyBalance& balance);

}  // namespace bursar
