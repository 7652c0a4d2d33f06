#include "server/policy/ticket.h"

#include <algorithm>
#include <functional>

#include "bursar/storage/v1/books.pb.h"
#include "server/base/little_endian.h"
#include "server/base/wire_reader.h"

namespace bursar {
namespace {

template <typename List>
List Moved(const List& values, std::span<const size_t> places, size_t size) {
  List moved(size, kUnknown);
  for (size_t i = 0; i < places.size(); ++i) {
    if (places[i] != kDropped) moved[places[i]] = values[i];
  }
  return moved;
}

// Returns whether the list has the size that the problem asks for.
bool Fill(const wire::Doubles& stored, std::span<double> values) {
  if (stored.size() != values.size()) return false;
  stored.CopyTo(values);
  return true;
}

bool ReadGroups(const wire::Field& field, Groups& groups) {
  absl::string_view bytes;
  if (!field.GetBytes(bytes) || bytes.size() % sizeof(uint64_t) != 0) return false;
  for (size_t at = 0; at < bytes.size(); at += sizeof(uint64_t))
    groups.push_back(ReadLittleEndian<uint64_t>(&bytes[at]));
  return true;
}

bool IsSlotOf(int32_t slot, const CategoricalFeature& feature) {
  return slot == Context::kNoCategory || static_cast<size_t>(slot) < feature.slots;
}

}  // namespace

TicketCodec::TicketCodec(const Problem& problem)
    : problem_(problem),
      has_event_formulas_(std::ranges::any_of(
          problem.outcomes, [](const Outcome& outcome) { return outcome.on_event.has_value(); })) {
  ticket_.context.numeric.resize(problem.numeric_names.size());
  ticket_.action.attributes.resize(problem.attribute_names.size());
  ticket_.action.max.assign(problem.outcomes.size(), kUnknown);
  ticket_.action.on_event.assign(problem.outcomes.size(), kUnknown);
}

absl::string_view TicketCodec::Encode(const Context& context, const Action& action, double weight,
                                      double probability) {
  using Message = storage::v1::Ticket;
  writer_.Clear();
  writer_.Varint(Message::kArmFieldNumber, action.arm);
  writer_.Doubles(Message::kNumericFieldNumber, context.numeric);
  writer_.Sint32s(Message::kCategoriesFieldNumber, context.categories);
  writer_.Doubles(Message::kAttributesFieldNumber, action.attributes);
  if (problem_.offer) writer_.Double(Message::kOfferFieldNumber, action.offer);
  if (has_event_formulas_) writer_.Doubles(Message::kOnEventFieldNumber, action.on_event);
  writer_.Double(Message::kWeightFieldNumber, weight);
  if (problem_.learner.ignores_context())
    writer_.Double(Message::kProbabilityFieldNumber, probability);
  writer_.Bytes(Message::kGroupsFieldNumber, {reinterpret_cast<const char*>(action.groups.data()),
                                              action.groups.size() * sizeof(uint64_t)});
  return writer_.bytes();
}

Ticket* TicketCodec::Decode(const std::string& bytes) {
  if (Read(bytes)) return &ticket_;
  const std::optional<std::string> canonical = wire::Canonical<storage::v1::Ticket>(bytes);
  return canonical && Read(*canonical) ? &ticket_ : nullptr;
}

bool TicketCodec::Read(absl::string_view bytes) {
  using Message = storage::v1::Ticket;
  Context& context = ticket_.context;
  Action& action = ticket_.action;
  uint32_t arm = 0;
  wire::Doubles numeric;
  wire::Doubles attributes;
  wire::Doubles on_event;
  context.categories.clear();
  action.groups.clear();
  action.offer = ticket_.weight = ticket_.probability = 0;
  const bool whole = wire::ForEachField(bytes, [&](const wire::Field& field) {
    switch (field.number()) {
      case Message::kArmFieldNumber:
        return field.Get(arm);
      case Message::kNumericFieldNumber:
        return field.Get(numeric);
      case Message::kCategoriesFieldNumber:
        return field.Get(context.categories);
      case Message::kAttributesFieldNumber:
        return field.Get(attributes);
      case Message::kOfferFieldNumber:
        return field.Get(action.offer);
      case Message::kOnEventFieldNumber:
        return field.Get(on_event);
      case Message::kWeightFieldNumber:
        return field.Get(ticket_.weight);
      case Message::kProbabilityFieldNumber:
        return field.Get(ticket_.probability);
      case Message::kGroupsFieldNumber:
        return ReadGroups(field, action.groups);
      default:
        return false;
    }
  });
  if (!whole || arm >= problem_.arms.size() || problem_.arms[arm].skip) return false;
  action.arm = arm;
  if (!problem_.offer) action.offer = problem_.arms[arm].level;
  return Fill(numeric, context.numeric) && Fill(attributes, action.attributes) &&
         (!has_event_formulas_ || Fill(on_event, action.on_event)) &&
         std::ranges::equal(context.categories, problem_.categoricals, IsSlotOf);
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
