// Describes decisions and their outcomes for a log.
#pragma once

#include "bursar/v1/decision_log.pb.h"
#include "server/request/request_views.h"

namespace bursar {

struct Answer;
struct Booked;
struct Context;
struct DrawnRound;
struct InstanceState;
struct Problem;

// Is told of each decision as it is made, and later of the addenda that give its outcome. It is
// called on the path of a request, so it must not wait.
class DecisionWatcher {
 public:
  virtual ~DecisionWatcher() = default;
  virtual void Add(const v1::LoggedDecision& record) = 0;
};

// The decision that was entered last, but for its draw. `subject` is a keyed hash, or 0.
v1::LoggedDecision RecordOf(const InstanceState& state, const DecideView& request,
                            const Context& context, uint64_t subject, const Answer& answer);
// Adds the round in which the policy chose that action. Otherwise it was the only candidate.
void RecordDraw(const Problem& problem, const DrawnRound& draw, size_t chosen,
                v1::LoggedDecision& record);

// `closed` tells whether the report closed its decision.
v1::LoggedDecision AddendumOf(const InstanceState& state, const Booked& booked, bool closed);

v1::LoggedDecision AddendumOfExpiry(const InstanceState& state, uint64_t sequence);

}  // namespace bursar
