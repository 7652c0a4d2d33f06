#include "server/config/renumbering.h"

#include <algorithm>

#include "common/status.h"
#include "server/base/text.h"

namespace bursar {
namespace {

constexpr absl::string_view kLosesLearning = "which would discard what was learned about it";

template <typename... Parts>
absl::Status Refuse(const Parts&... parts) {
  return absl::FailedPreconditionError(absl::StrCat(parts...));
}

absl::StatusOr<std::vector<size_t>> Match(absl::string_view kind, const NameIndex& from,
                                          const NameIndex& to,
                                          const std::function<absl::Status(size_t)>& may_drop = {},
                                          absl::string_view loss = kLosesLearning) {
  std::vector<size_t> places;
  for (const std::string& name : from.names()) {
    places.push_back(to.Find(name).value_or(kDropped));
    if (places.back() != kDropped) continue;
    const absl::Status dropping = may_drop ? may_drop(places.size() - 1) : Refuse("put it back");
    if (!dropping.ok())
      return Refuse(kind, " ", Quote(name), " is gone, ", loss, "; ", dropping.message());
  }
  return places;
}

// The arms of one kind may share a model, which must have somewhere to go.
absl::Status CheckKindRemains(size_t dropped, const Renumbering& change) {
  const Arm& gone = change.from.arms[dropped];
  const auto is_alike = [&](const Arm& arm) {
    return arm.skip == gone.skip && arm.has_level() == gone.has_level();
  };
  if (std::ranges::any_of(change.to.arms, is_alike)) return absl::OkStatus();
  return Refuse("arm ", Quote(change.from.arm_names[dropped]), " is gone, and no arm ",
                gone.has_level() ? "with" : "without", " a level is left; keep one, retired");
}

// One that cannot be taken for the stored one of its name is a new one, if that may be dropped. A
// replica that has missed some updates sees only where they have led.
bool MayReplace(const std::function<absl::Status(size_t)>& may_drop, size_t position) {
  return may_drop && may_drop(position).ok();
}

absl::Status CheckArms(const DropRules& rules, Renumbering& change) {
  for (size_t i = 0; i < change.arms.size(); ++i) {
    if (change.arms[i] == kDropped) {
      BURSAR_RETURN_IF_ERROR(CheckKindRemains(i, change));
      continue;
    }
    const Arm& before = change.from.arms[i];
    const Arm& after = change.to.arms[change.arms[i]];
    const bool same_level = before.has_level() ? before.level == after.level : !after.has_level();
    if (same_level && before.skip == after.skip) continue;
    if (!MayReplace(rules.arm, i)) {
      return Refuse("arm ", Quote(change.from.arm_names[i]), " has another `level` or `skip`, ",
                    "which would misprice late reports; add a new arm instead");
    }
    change.arms[i] = kDropped;
    BURSAR_RETURN_IF_ERROR(CheckKindRemains(i, change));
  }
  return absl::OkStatus();
}

absl::Status CheckCategories(const Renumbering& change) {
  for (size_t i = 0; i < change.categoricals.size(); ++i) {
    const CategoricalFeature& before = change.from.categoricals[i];
    const CategoricalFeature& after = change.to.categoricals[change.categoricals[i]];
    const std::string name = Quote(change.from.categorical_names[i]);
    if (before.hashed() != after.hashed() || (before.hashed() && before.slots != after.slots)) {
      return Refuse("feature ", name, " has other `buckets`, ", kLosesLearning);
    }
    BURSAR_RETURN_IF_ERROR(
        Match(absl::StrCat("in feature ", name, ", value"), before.values, after.values).status());
  }
  return absl::OkStatus();
}

absl::Status CheckOutcomes(const DropRules& rules, Renumbering& change) {
  if (change.from.offer && !change.to.offer) {
    return Refuse("the `offer` formula is gone, ", kLosesLearning, "; write `offer: level`");
  }
  for (size_t i = 0; i < change.outcomes.size(); ++i) {
    if (change.outcomes[i] == kDropped) continue;
    const Outcome& before = change.from.outcomes[i];
    const Outcome& after = change.to.outcomes[change.outcomes[i]];
    if (before.kind == after.kind && before.IsLearnedAsShare() == after.IsLearnedAsShare())
      continue;
    if (i != kReward && MayReplace(rules.outcome, i)) {
      change.outcomes[i] = kDropped;
      continue;
    }
    if (before.kind != after.kind) {
      return Refuse(change.from.DescribeOutcome(i), " has another kind of `on_event`, ",
                    kLosesLearning);
    }
    return Refuse(change.from.DescribeOutcome(i), " changes between a fixed `max` and one that ",
                  "varies, ", kLosesLearning);
  }
  return absl::OkStatus();
}

absl::Status CheckLearner(const LearnerSettings& before, const LearnerSettings& after) {
  if (before.ignores_context() != after.ignores_context() ||
      before.paper.has_value() != after.paper.has_value()) {
    return Refuse("the learner changes to or from EXP3 or the paper's profile, ", kLosesLearning);
  }
  return absl::OkStatus();
}

// Items name their bounds after the constraint, and the books of keys go by the start of a period.
absl::Status CheckKeyed(const Problem& from, const Problem& to) {
  for (const KeyedConstraint& before : from.keyed) {
    const Scope& scope = from.scopes[before.scope];
    const auto has_its_books = [&](const KeyedConstraint& after) {
      return to.scopes[after.scope].id == scope.id;
    };
    if (scope.span > 0 && from.zone.name() != to.zone.name() &&
        std::ranges::any_of(to.keyed, has_its_books)) {
      return Refuse("the time zone changes, which would discard this period's books of ",
                    Quote(before.name));
    }
    const auto namesake = std::ranges::find(to.keyed, before.name, &Constraint::name);
    if (!scope.by_item || (namesake != to.keyed.end() && has_its_books(*namesake))) continue;
    for (const KeyedConstraint& after : to.keyed) {
      if (to.scopes[after.scope].by_item &&
          std::ranges::count(from.keyed, after.name, &Constraint::name) == 0 &&
          after.is_at_most() == before.is_at_most() &&
          to.outcome_names[after.outcome] == from.outcome_names[before.outcome]) {
        return Refuse("constraint ", Quote(before.name), " is now called ", Quote(after.name),
                      ", so items would lose their own bounds for it; keep its name, or add the "
                      "new one in an update of its own and put the items again");
      }
    }
  }
  return absl::OkStatus();
}

// A constraint keeps its shadow price if it has the same name and bounds the same thing.
std::optional<size_t> MatchConstraint(const Constraint& before, const Renumbering& change) {
  const std::vector<Constraint>& all = change.to.constraints;
  const auto after = std::ranges::find(all, before.name, &Constraint::name);
  if (after == all.end() || after->is_at_most() != before.is_at_most() ||
      change.to.spans[after->span] != change.from.spans[before.span]) {
    return std::nullopt;
  }
  const bool same_divisor = before.per ? after->per == change.outcomes[*before.per] : !after->per;
  if (!same_divisor || after->outcome != change.outcomes[before.outcome]) return std::nullopt;
  return after - all.begin();
}

bool AreInPlace(const std::vector<size_t>& places) {
  return places.empty() || (std::ranges::is_sorted(places) && places.back() == places.size() - 1);
}

}  // namespace

size_t Renumbering::Slot(size_t categorical, size_t slot) const {
  const CategoricalFeature& before = from.categoricals[categorical];
  const CategoricalFeature& after = to.categoricals[categoricals[categorical]];
  if (before.hashed()) return slot;
  return slot < before.values.size() ? after.SlotOf(before.values[slot]) : after.slots - 1;
}

bool KeepsDenseOrder(const Problem& from, const Problem& to) {
  const auto& before = from.numeric_names.names();
  return std::ranges::mismatch(before, to.numeric_names.names()).in1 == before.end();
}

bool Renumbering::KeepsOpenDecisions() const {
  const auto same = [](const std::vector<size_t>& places, const NameIndex& names) {
    return places.size() == names.size() && AreInPlace(places);
  };
  const auto same_slots = [](const CategoricalFeature& a, const CategoricalFeature& b) {
    return a.values.names() == b.values.names();
  };
  return AreInPlace(arms) && same(outcomes, to.outcome_names) && same(numeric, to.numeric_names) &&
         same(attributes, to.attribute_names) && same(categoricals, to.categorical_names) &&
         std::ranges::equal(from.categoricals, to.categoricals, same_slots) &&
         from.offer.has_value() == to.offer.has_value();
}

bool Renumbering::IsRepriced(size_t outcome) const {
  if (&from == &to || !from.outcomes[outcome].on_event) return false;
  for (size_t arm = 0; arm < arms.size(); ++arm) {
    if (arms[arm] == kDropped) continue;
    for (const bool with_attributes : {true, false}) {
      const double before = from.EvaluateWithoutRequest(arm, with_attributes).on_event[outcome];
      const double after =
          to.EvaluateWithoutRequest(arms[arm], with_attributes).on_event[outcomes[outcome]];
      if (IsKnown(after) && after != before) return true;
    }
  }
  return false;
}

DropRules DropRules::Anything() {
  const auto always = [](size_t /*position*/) { return absl::OkStatus(); };
  return {always, always};
}

absl::StatusOr<Renumbering> Renumber(const Problem& from, const Problem& to,
                                     const DropRules& rules) {
  Renumbering change{from, to, {}, {}, {}, {}, {}, {}};
  BURSAR_ASSIGN_OR_RETURN(change.outcomes, Match("resource", from.outcome_names, to.outcome_names,
                                                 rules.outcome, "which would discard its books"));
  BURSAR_ASSIGN_OR_RETURN(change.arms, Match("arm", from.arm_names, to.arm_names, rules.arm));
  BURSAR_ASSIGN_OR_RETURN(change.numeric,
                          Match("numeric feature", from.numeric_names, to.numeric_names));
  BURSAR_ASSIGN_OR_RETURN(change.categoricals, Match("categorical feature", from.categorical_names,
                                                     to.categorical_names));
  BURSAR_ASSIGN_OR_RETURN(change.attributes,
                          Match("attribute", from.attribute_names, to.attribute_names));
  BURSAR_RETURN_IF_ERROR(CheckArms(rules, change));
  BURSAR_RETURN_IF_ERROR(CheckCategories(change));
  BURSAR_RETURN_IF_ERROR(CheckOutcomes(rules, change));
  BURSAR_RETURN_IF_ERROR(CheckLearner(from.learner, to.learner));
  BURSAR_RETURN_IF_ERROR(CheckKeyed(from, to));
  for (const Constraint& constraint : from.constraints) {
    change.constraints.push_back(MatchConstraint(constraint, change));
  }
  return change;
}

}  // namespace bursar
