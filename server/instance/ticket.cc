#include "server/instance/ticket.h"

#include <algorithm>
#include <functional>

#include "server/base/state.h"

namespace bursar {
namespace {

template <typename List>
List Moved(const List& values, std::span<const size_t> places, size_t size) {
  List moved(size, kUnknown);
  for (size_t i = 0; i < places.size(); ++i) moved[places[i]] = values[i];
  return moved;
}

bool Fits(const Ticket& ticket, const Problem& problem) {
  const auto is_slot = [](int32_t slot, const CategoricalFeature& feature) {
    return slot == Context::kNoCategory || static_cast<size_t>(slot) < feature.slots;
  };
  return ticket.action.arm < problem.arms.size() && !problem.arms[ticket.action.arm].skip &&
         ticket.context.numeric.size() == problem.numeric_names.size() &&
         std::ranges::equal(ticket.context.categories, problem.categoricals, is_slot) &&
         ticket.action.attributes.size() == problem.attribute_names.size() &&
         ticket.action.on_event.size() == problem.outcomes.size();
}

}  // namespace

TicketCodec::TicketCodec(const Problem& problem)
    : problem_(problem),
      has_event_formulas_(std::ranges::any_of(
          problem.outcomes, [](const Outcome& outcome) { return outcome.on_event.has_value(); })) {
  ticket_.action.max.assign(problem.outcomes.size(), kUnknown);
  ticket_.action.on_event.assign(problem.outcomes.size(), kUnknown);
}

void TicketCodec::Encode(const Context& context, const Action& action, double weight,
                         double probability, std::string& bytes) {
  message_.Clear();
  message_.set_arm(action.arm);
  SaveList(context.numeric, message_.mutable_numeric());
  SaveList(context.categories, message_.mutable_categories());
  SaveList(action.attributes, message_.mutable_attributes());
  if (problem_.offer) message_.set_offer(action.offer);
  if (has_event_formulas_) SaveList(action.on_event, message_.mutable_on_event());
  message_.set_weight(weight);
  if (problem_.learner.ignores_context()) message_.set_probability(probability);
  message_.SerializeToString(&bytes);
}

Ticket* TicketCodec::Decode(const std::string& bytes) {
  if (!message_.ParseFromString(bytes)) return nullptr;
  Action& action = ticket_.action;
  action.arm = message_.arm();
  action.attributes.assign(message_.attributes().begin(), message_.attributes().end());
  if (has_event_formulas_)
    action.on_event.assign(message_.on_event().begin(), message_.on_event().end());
  ticket_.context.numeric.assign(message_.numeric().begin(), message_.numeric().end());
  ticket_.context.categories.assign(message_.categories().begin(), message_.categories().end());
  ticket_.weight = message_.weight();
  ticket_.probability = message_.probability();
  if (!Fits(ticket_, problem_)) return nullptr;
  action.offer = problem_.offer ? message_.offer() : problem_.arms[action.arm].level;
  return &ticket_;
}

Ticket Renumbered(const Ticket& ticket, const Renumbering& change) {
  const Problem& to = change.to;
  Ticket moved = ticket;
  moved.action.arm = change.arms[ticket.action.arm];
  moved.action.attributes =
      Moved(ticket.action.attributes, change.attributes, to.attribute_names.size());
  moved.action.on_event = Moved(ticket.action.on_event, change.outcomes, to.outcomes.size());
  // The decision was made without the new resources, so its event brings none of them.
  std::ranges::replace_if(moved.action.on_event, std::not_fn(IsKnown), 0.0);
  moved.context.numeric = Moved(ticket.context.numeric, change.numeric, to.numeric_names.size());
  moved.context.categories.assign(to.categoricals.size(), Context::kNoCategory);
  for (size_t i = 0; i < change.categoricals.size(); ++i) {
    const int32_t slot = ticket.context.categories[i];
    if (slot == Context::kNoCategory) continue;
    moved.context.categories[change.categoricals[i]] = static_cast<int32_t>(change.Slot(i, slot));
  }
  return moved;
}

}  // namespace bursar
