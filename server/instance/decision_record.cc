#include "server/instance/decision_record.h"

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

v1::LoggedDecision StartRecord(const InstanceState& state, uint64_t sequence) {
  v1::LoggedDecision record;
  record.set_instance(state.tag);
  record.set_sequence(sequence);
  return record;
}

}  // namespace

v1::LoggedDecision RecordOf(const InstanceState& state, const DecideView& request,
                            const RequestReader& requests, const Answer& answer, bool drawn) {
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
  RecordContext(problem, request, requests.context(), record);
  if (drawn) {
    RecordDraw(problem, requests.actions(), state.policy.learner().deliberation(), record);
  } else {
    v1::LoggedDecision::Candidate& only = *record.add_candidates();
    only.set_arm(record.arm());
    only.set_probability(1);
  }
  return record;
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
