// Fills in the answer to "why this arm?".
#pragma once

#include <span>

#include "bursar/v1/bursar.pb.h"
#include "server/bandit/learner.h"
#include "server/config/problem.h"
#include "server/request/request_views.h"

namespace bursar {

// Adds the request's categorical values that the config does not list.
void ExplainUnlisted(const Problem& problem, std::span<const Named<absl::string_view>> values,
                     v1::Explanation& explanation);

// Lists the candidates of `request` that are missing from `offered`: the actions that it allows,
// whatever the budget.
void ExplainCandidates(const Problem& problem, const DecideView& request,
                       std::span<const Action> offered, v1::Explanation& explanation);

// Lists those of `offered` whose `max` does not fit `room`, which is by outcome.
void ExplainBudget(const Problem& problem, std::span<const Action> offered, const Amounts& room,
                   v1::Explanation& explanation);

void ExplainDraw(const Problem& problem, std::span<const Action> actions,
                 const Deliberation& deliberation, v1::Explanation& explanation);

void SetShadowPrices(const Problem& problem, const Deliberation& deliberation,
                     google::protobuf::Map<std::string, double>& prices);

}  // namespace bursar
