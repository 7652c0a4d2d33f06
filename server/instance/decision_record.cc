#include "server/instance/decision_record.h"

#include "server/instance/explanation.h"

namespace bursar {
namespace {

void SetKnown(const NameIndex& names, std::span<const double> values,
              google::protobuf::Map<std::string, double>& named) {
  for (size_t i = 0; i < values.size(); ++i) {
    if (IsKnown(values[i])) named[names[i]] = values[i];
  }
}

}  // namespace

void RecordContext(const Problem& problem, const DecideView& request, const Context& context,
                   v1::LoggedDecision& record) {
  SetKnown(problem.numeric_names, context.numeric, *record.mutable_context()->mutable_numeric());
  auto& categorical = *record.mutable_context()->mutable_categorical();
  for (const auto& [name, value] : request.categorical)
    categorical[std::string(name)] = std::string(value);
}

void RecordDraw(const Problem& problem, std::span<const Action> actions,
                const Deliberation& deliberation, v1::LoggedDecision& record) {
  SetShadowPrices(problem, deliberation, *record.mutable_shadow_prices());
  for (size_t i = 0; i < actions.size(); ++i) {
    v1::LoggedDecision::Candidate& candidate = *record.add_candidates();
    candidate.set_arm(problem.arm_names[actions[i].arm]);
    candidate.set_offer(actions[i].stated_offer());
    candidate.set_probability(deliberation.probabilities[i]);
    SetKnown(problem.attribute_names, actions[i].attributes, *candidate.mutable_attributes());
  }
}

v1::LoggedDecision AddendumOf(const Problem& problem, const Booked& booked, bool closed) {
  v1::LoggedDecision addendum;
  addendum.set_sequence(booked.sequence);
  if (closed) {
    addendum.set_state(booked.cancel ? v1::LoggedDecision::STATE_CANCELLED
                                     : v1::LoggedDecision::STATE_REPORTED);
  }
  v1::Outcome& outcome = *addendum.mutable_outcome();
  outcome.set_event(booked.event);
  outcome.set_reward(booked.amounts[kReward]);
  for (size_t i = kReward + 1; i < booked.amounts.size(); ++i) {
    (*outcome.mutable_consumption())[problem.outcome_names[i]] = booked.amounts[i];
  }
  return addendum;
}

v1::LoggedDecision AddendumOfExpiry(uint64_t sequence) {
  v1::LoggedDecision addendum;
  addendum.set_sequence(sequence);
  addendum.set_state(v1::LoggedDecision::STATE_EXPIRED);
  return addendum;
}

}  // namespace bursar
