// A validated config, with names turned into indices, ranges expanded and formulas parsed.
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/inlined_vector.h>
#include <absl/status/status.h>
#include <absl/time/time.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "server/config/formula.h"
#include "server/config/horizon.h"
#include "server/config/learner_settings.h"
#include "server/config/name_index.h"

namespace bursar {

// Stands for a number that was not given. Input is always finite, so it cannot be mistaken.
inline constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();
inline bool IsKnown(double number) { return !std::isnan(number); }

// One number for each outcome: the reward, then the resources in declared order.
using Amounts = absl::InlinedVector<double, 4>;
inline constexpr size_t kReward = 0;

struct CategoricalFeature {
  NameIndex values;  // Empty if the feature is hashed.
  size_t slots = 0;

  bool hashed() const { return values.size() == 0; }
  // Values that are not listed get the last slot.
  size_t SlotOf(absl::string_view value) const;
};

struct Arm {
  bool skip = false;
  bool retired = false;
  double level = kUnknown;
  std::vector<double> attributes;  // One for each of the problem's attributes.

  bool has_level() const { return IsKnown(level); }
};

// The reward or a resource.
struct Outcome {
  enum class Kind : uint8_t { kDirect, kFormulaOnEvent, kLearnedOnEvent };

  Kind kind = Kind::kDirect;
  std::optional<Formula> on_event;  // Set for kFormulaOnEvent.
  std::optional<Formula> max;
  bool capped = false;
  bool hard_capped = false;
  double largest_fixed_hold = 0;  // Under a hard cap: the largest `max` that needs no request.
  // False where more is only ever better, as for the reward or what a floor asks for.
  bool is_cost = false;

  bool HangsOnEvent() const { return kind != Kind::kDirect; }
  // An amount whose `max` varies, as spend does with the bid, is learned as a share of that max.
  bool IsLearnedAsShare() const { return !on_event && max && !max->variables().empty(); }
};

// A bound on the total of an outcome, or on the ratio of two totals. Every kind is kept as
// sign * (total consumption - budget) <= 0, where a ratio's consumption is `outcome - bound * per`.
struct Constraint {
  enum class Kind : uint8_t {
    kHardCap,  // The only kind that holds at every moment. The others bind at the end.
    kSoftCap,
    kFloor,
    kRatioCap,
    kRatioFloor,
  };

  std::string name;
  Kind kind = Kind::kSoftCap;
  size_t outcome = 0;
  std::optional<size_t> per;  // The divisor, which only a ratio has.
  double bound = 0;
  bool stops_every_arm = false;  // It is a hard cap, and no arm but the skip arm is free of it.
  size_t span = 0;               // Among the problem's spans.
  bool timed = false;            // Its span goes by the clock.
  bool paced = true;             // False for a cap that has no end to be spread up to.
  double risk = 0;               // Of a hard cap. With 0, each open decision counts in full.

  bool is_hard() const { return kind == Kind::kHardCap; }
  // False for a cap on a ratio.
  bool is_cap() const { return kind == Kind::kHardCap || kind == Kind::kSoftCap; }
  bool is_ratio() const { return kind == Kind::kRatioCap || kind == Kind::kRatioFloor; }
  bool is_at_most() const {
    switch (kind) {
      case Kind::kHardCap:
      case Kind::kSoftCap:
      case Kind::kRatioCap:
        return true;
      case Kind::kFloor:
      case Kind::kRatioFloor:
        break;
    }
    return false;
  }
  double sign() const { return is_at_most() ? 1 : -1; }
  double budget() const { return is_ratio() ? 0 : bound; }
  // `amount` gives the amount of an outcome.
  double ConsumptionOf(const auto& amount) const { return ConsumptionOf(amount, bound); }
  // The same for a key with a bound of its own.
  double ConsumptionOf(const auto& amount, double own_bound) const {
    return per ? amount(outcome) - (own_bound * amount(*per)) : amount(outcome);
  }
  double Consumption(std::span<const double> amounts) const {
    return ConsumptionOf([&](size_t index) { return amounts[index]; });
  }
  // The total or the ratio; kUnknown if that has no divisor.
  double ProgressAt(std::span<const double> totals) const;
  // Forgives only rounding errors.
  bool IsMetBy(std::span<const double> totals) const;
};

// What the books of some constraints with `for_each` are kept by. A key is one combination of the
// things that it names.
struct Scope {
  bool by_item = false;
  bool by_subject = false;
  std::vector<size_t> features = {};  // Among the problem's keyed features.
  size_t span = 0;
  size_t outcome = 0;       // Subjects are so many that their books have only this one.
  bool overbooked = false;  // Some cap with this scope has a `risk`.
  uint64_t id = 0;          // A hash of what it means, which is the same under any config.

  bool is_item_alone() const { return by_item && !by_subject && features.empty(); }
};

// The first scope of every problem: each item's books since it was added.
inline constexpr size_t kItemScope = 0;

// A constraint with `for_each`. Its `bound` is that of the keys that have none of their own.
struct KeyedConstraint : Constraint {
  size_t scope = 0;
  absl::flat_hash_map<std::string, double> bounds = {};  // By the value of its only feature.
};

// The features of one request.
struct Context {
  static constexpr int32_t kNoCategory = -1;

  std::vector<double> numeric;
  std::vector<int32_t> categories;  // The slot of each categorical feature.
};

// What an item is learned about by: hashes of its name, and then of each of its labels.
using Groups = absl::InlinedVector<uint64_t, 2>;

// An arm with its formulas worked out for one request. Entries without a formula are kUnknown.
struct Action {
  size_t arm = 0;
  std::vector<double> attributes;
  double offer = kUnknown;
  Amounts max;
  Amounts on_event;
  size_t lot = 0;  // Its item's place among those that the request can be given.
  Groups groups;   // Empty without an item.

  // As callers are told it.
  double stated_offer() const { return IsKnown(offer) ? offer : 0; }

  // `room` is by outcome.
  bool Fits(const Amounts& room) const {
    for (size_t i = 0; i < room.size(); ++i) {
      if (max[i] > room[i]) return false;
    }
    return true;
  }
};

struct ReportPolicy {
  absl::Duration timeout = absl::Minutes(10);
  absl::Duration hold = timeout;
  bool assume_max = false;
  bool silent_losses = false;
  absl::Duration late_window = absl::Hours(24);
  uint64_t max_open = 5'000'000;
  size_t memory_bytes = size_t{64} << 20U;
};

// See v1::Limits.
struct MemoryLimits {
  uint64_t items = 1'000'000;
  uint64_t keys = 1'000'000;
  uint64_t subject_keys = 20'000'000;
};

struct Problem {
  std::string name;
  Horizon horizon;
  absl::TimeZone zone;
  bool paused = false;

  NameIndex numeric_names;
  NameIndex categorical_names;
  std::vector<CategoricalFeature> categoricals;

  NameIndex attribute_names;  // Sorted.
  NameIndex arm_names;
  std::vector<Arm> arms;
  std::optional<size_t> skip_arm;
  std::optional<Formula> offer;  // If absent, the offer is the level.

  NameIndex outcome_names;  // "reward", then the resources.
  std::vector<Outcome> outcomes;
  std::vector<Constraint> constraints;  // Those on the whole instance.
  std::vector<KeyedConstraint> keyed;
  std::vector<Scope> scopes;
  NameIndex keyed_features;  // The categorical features that some `for_each` names.
  // What totals are kept over: the whole horizon, then each period that some constraint has.
  std::vector<Period> spans = {Period::kNone};

  ReportPolicy reports;
  LearnerSettings learner;
  MemoryLimits limits;

  bool uses_clock() const { return horizon.timed() || spans.size() > 1; }
  // Whether some constraint is for each item, or for each subject.
  bool needs_item() const;
  bool needs_subject() const;
  // Whether any constraint, with or without `for_each`, passes the test.
  bool AnyConstraint(const auto& test) const {
    return std::ranges::any_of(constraints, test) || std::ranges::any_of(keyed, test);
  }

  // "reward" or "resource 'spend'", for messages.
  std::string DescribeOutcome(size_t outcome) const;

  // Fills in the offer and amounts of `action` from its arm and attributes. What needs an unknown
  // value is left kUnknown. Returns whether every formula gave a usable amount.
  bool Evaluate(std::span<const double> features, Action& action) const;

  // What can be told of an arm from the config alone, and its own attributes if they apply.
  Action EvaluateWithoutRequest(size_t arm, bool with_attributes = true) const;

  // Explains the first formula of an evaluated action that did not give a usable amount.
  absl::Status CheckEvaluated(std::span<const double> features, const Action& action) const;
};

}  // namespace bursar
