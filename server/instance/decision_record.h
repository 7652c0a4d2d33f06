// Describes decisions and their outcomes for a log.
#pragma once

#include "bursar/v1/decision_log.pb.h"
#include "server/request/request_views.h"

namespace bursar {

struct Answer;
struct Booked;
struct InstanceState;
class RequestReader;

// Is told of each decision as it is made, and later of the addenda that give its outcome. It is
// called on the path of a request, so it must not wait.
class DecisionWatcher {
 public:
  virtual ~DecisionWatcher() = default;
  virtual void Add(const v1::LoggedDecision& record) = 0;
};

// The decision that was entered last. `drawn` tells whether the policy chose it.
v1::LoggedDecision RecordOf(const InstanceState& state, const DecideView& request,
                            const RequestReader& requests, const Answer& answer, bool drawn);

// `closed` tells whether the report closed its decision.
v1::LoggedDecision AddendumOf(const InstanceState& state, const Booked& booked, bool closed);

v1::LoggedDecision AddendumOfExpiry(const InstanceState& state, uint64_t sequence);

}  // namespace bursar
