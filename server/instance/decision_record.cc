#include "server/instance/decision_record.h"

#include <absl/strings/str_format.h>

#include "server/base/dates.h"
#include "server/instance/explanation.h"
#include "server/instance/instance_state.h"
#include "server/request/request_reader.h"

namespace bursar {
namespace {

void SetKnown(const NameIndex& names, std::span<const double> values,
              google::protobuf::Map<std::string, double>& named) {
  for (size_t i = 0; i < values.size(); ++i) {
    if (IsKnown(values[i])) named[names[i]] = values[i];
  }
}

// With the numeric features by name, whichever way they were sent.
void RecordContext(const Problem& problem, const DecideView& request, const Context& context,
                   v1::LoggedDecision& record) {
  SetKnown(problem.numeric_names, context.numeric, *record.mutable_context()->mutable_numeric());
  auto& categorical = *record.mutable_context()->mutable_categorical();
  for (const auto& [name, value] : request.categorical)
    categorical[std::string(name)] = std::string(value);
}

v1::LoggedDecision StartRecord(const InstanceState& state, uint64_t sequence) {
  v1::LoggedDecision record;
  record.set_instance(state.tag);
  record.set_sequence(sequence);
  return record;
}

}  // namespace

v1::LoggedDecision RecordOf(const InstanceState& state, const DecideView& request,
                            const Context& context, uint64_t subject, const Answer& answer) {
  const Problem& problem = state.problem;
  v1::LoggedDecision record = StartRecord(state, answer.sequence);
  record.set_decision_id(answer.decision_id);
  SetTime(state.round_clock.now(), *record.mutable_time());
  record.set_config_version(state.lineage.version());
  record.set_arm(problem.arm_names[answer.arm]);
  record.set_offer(answer.offer);
  record.set_probability(answer.probability);
  record.set_state(problem.arms[answer.arm].skip ? v1::LoggedDecision::STATE_SKIPPED
                                                 : v1::LoggedDecision::STATE_OPEN);
  record.set_item(answer.item);
  if (subject != 0) record.set_subject(absl::StrFormat("%014x", subject));
  RecordContext(problem, request, context, record);
  v1::LoggedDecision::Candidate& only = *record.add_candidates();
  only.set_arm(record.arm());
  only.set_probability(1);
  return record;
}

void RecordDraw(const Problem& problem, const DrawnRound& draw, size_t chosen,
                v1::LoggedDecision& record) {
  SetShadowPrices(problem, draw.deliberation, *record.mutable_shadow_prices());
  SetKeyPrices(problem, draw, draw.actions[chosen], *record.mutable_shadow_prices());
  record.clear_candidates();
  for (size_t i = 0; i < draw.actions.size(); ++i) {
    const Action& action = draw.actions[i];
    v1::LoggedDecision::Candidate& candidate = *record.add_candidates();
    candidate.set_arm(problem.arm_names[action.arm]);
    candidate.set_item(ItemOf(action, draw.lots));
    candidate.set_offer(action.stated_offer());
    candidate.set_probability(draw.deliberation.probabilities[i]);
    SetKnown(problem.attribute_names, action.attributes, *candidate.mutable_attributes());
  }
}

v1::LoggedDecision AddendumOf(const InstanceState& state, const Booked& booked, bool closed) {
  v1::LoggedDecision addendum = StartRecord(state, booked.sequence);
  if (closed) {
    addendum.set_state(booked.cancel ? v1::LoggedDecision::STATE_CANCELLED
                                     : v1::LoggedDecision::STATE_REPORTED);
  }
  v1::Outcome& outcome = *addendum.mutable_outcome();
  outcome.set_event(booked.event);
  outcome.set_reward(booked.amounts[kReward]);
  for (size_t i = kReward + 1; i < booked.amounts.size(); ++i) {
    (*outcome.mutable_consumption())[state.problem.outcome_names[i]] = booked.amounts[i];
  }
  return addendum;
}

v1::LoggedDecision AddendumOfExpiry(const InstanceState& state, uint64_t sequence) {
  v1::LoggedDecision addendum = StartRecord(state, sequence);
  addendum.set_state(v1::LoggedDecision::STATE_EXPIRED);
  return addendum;
}

}  // namespace bursar
