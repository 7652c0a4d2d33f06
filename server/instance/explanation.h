// Fills in the answer to "why this arm?".
#pragma once

#include <span>

#include "bursar/v1/bursar.pb.h"
#include "server/bandit/learner.h"
#include "server/config/problem.h"
#include "server/instance/item_menu.h"
#include "server/request/request_views.h"

namespace bursar {

// Adds the request's categorical values that the config does not list.
void ExplainUnlisted(const Problem& problem, std::span<const Named<absl::string_view>> values,
                     v1::Explanation& explanation);

// Lists the candidates of `request` that are missing from `offered`: the actions that it allows,
// whatever the budget.
void ExplainCandidates(const Problem& problem, const DecideView& request,
                       std::span<const Action> offered, v1::Explanation& explanation);

void ExplainPassedOver(std::span<const PassedOver> items, v1::Explanation& explanation);

// Lists those of `offered` whose `max` does not fit `room`, which is by outcome.
void ExplainBudget(const Problem& problem, std::span<const Action> offered,
                   std::span<const ItemRow* const> lots, const Amounts& room,
                   v1::Explanation& explanation);

// One round, as the learner saw it.
struct DrawnRound {
  std::span<const Action> actions;
  std::span<const ItemRow* const> lots;
  const KeyRound& keys;
  Deliberation deliberation;
};

void ExplainDraw(const Problem& problem, const DrawnRound& draw, v1::Explanation& explanation);

using Prices = google::protobuf::Map<std::string, double>;
// Of the constraints on the whole instance, and of one action's keys.
void SetShadowPrices(const Problem& problem, const Deliberation& deliberation, Prices& prices);
void SetKeyPrices(const Problem& problem, const DrawnRound& draw, const Action& action,
                  Prices& prices);

// Empty if the action has none.
std::string ItemOf(const Action& action, std::span<const ItemRow* const> lots);

}  // namespace bursar
