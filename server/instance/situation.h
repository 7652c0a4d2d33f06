#pragma once

#include "server/instance/budget_source.h"
#include "server/instance/instance_state.h"

namespace bursar {

// How an instance stands, together with whoever else spends its budget. It only reads, and is valid
// until the instance's next call.
struct Situation {
  const InstanceState& state;
  const BudgetSource& budget;

  uint64_t AllDecisions() const { return state.books.decisions() + budget.DecisionsElsewhere(); }
  // By outcome, in the span's current period.
  Amounts AllUsed(size_t span) const;
  v1::Phase Phase() const;

  // What the learner is told before a round.
  void FindStanding(Standing& standing) const;

  // What the history is told of the reward, and of a constraint.
  History::Reading ReadingOfReward() const;
  History::Reading ReadingOf(const Constraint& constraint) const;
};

}  // namespace bursar
