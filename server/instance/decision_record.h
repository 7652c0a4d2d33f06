// Describes decisions and their outcomes for a log.
#pragma once

#include <span>

#include "bursar/v1/decision_log.pb.h"
#include "server/bandit/learner.h"
#include "server/config/problem.h"
#include "server/ledger/entries.h"
#include "server/request/request_views.h"

namespace bursar {

// Is told of each decision as it is made, and later of the addenda that give its outcome. It is
// called on the path of a request, so it must not wait.
class DecisionWatcher {
 public:
  virtual ~DecisionWatcher() = default;
  virtual void Add(const v1::LoggedDecision& record) = 0;
};

// With the numeric features by name, whichever way they were sent.
void RecordContext(const Problem& problem, const DecideView& request, const Context& context,
                   v1::LoggedDecision& record);

void RecordDraw(const Problem& problem, std::span<const Action> actions,
                const Deliberation& deliberation, v1::LoggedDecision& record);

// `closed` tells whether the report closed its decision.
v1::LoggedDecision AddendumOf(const Problem& problem, const Booked& booked, bool closed);

v1::LoggedDecision AddendumOfExpiry(uint64_t sequence);

}  // namespace bursar
