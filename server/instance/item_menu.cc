#include "server/instance/item_menu.h"

#include <algorithm>

#include "common/status.h"
#include "server/base/hash.h"
#include "server/base/text.h"
#include "server/config/limits.h"

namespace bursar {
namespace {

v1::Explanation::Exclusion::Reason ReasonFor(v1::ItemStatus::State state) {
  using Why = v1::Explanation::Exclusion;
  if (state == v1::ItemStatus::STATE_PAUSED) return Why::REASON_ITEM_PAUSED;
  if (state == v1::ItemStatus::STATE_NOT_STARTED) return Why::REASON_ITEM_NOT_STARTED;
  return state == v1::ItemStatus::STATE_ENDED ? Why::REASON_ITEM_ENDED : Why::REASON_UNKNOWN_ITEM;
}

bool LacksFeature(const Problem& problem, std::span<const double> features) {
  const auto lacks = [&](const std::optional<Formula>& formula) {
    return formula && std::ranges::any_of(formula->variables(), [&](const Formula::Variable& one) {
             return one.source == Formula::Source::kFeature && !IsKnown(features[one.index]);
           });
  };
  return lacks(problem.offer) || std::ranges::any_of(problem.outcomes, lacks, &Outcome::max) ||
         std::ranges::any_of(problem.outcomes, lacks, &Outcome::on_event);
}

}  // namespace

v1::ItemStatus::State StateOf(const ItemRow& item, absl::Time now) {
  if (item.removed_ns) return v1::ItemStatus::STATE_REMOVED;
  if (now >= item.end) return v1::ItemStatus::STATE_ENDED;
  if (item.paused) return v1::ItemStatus::STATE_PAUSED;
  return now < item.start ? v1::ItemStatus::STATE_NOT_STARTED : v1::ItemStatus::STATE_RUNNING;
}

absl::Status ItemMenu::Read(const DecideView& request, absl::Time now, RequestReader& requests) {
  lots_.clear();
  passed_over_.clear();
  if (request.items.empty() && items_.names().empty() && !problem_.needs_item()) {
    lots_.push_back(nullptr);
    return requests.Read(request);
  }
  BURSAR_RETURN_IF_ERROR(requests.ReadArms(request));
  const size_t arms = requests.actions().size() - (problem_.skip_arm ? 1 : 0);
  if (request.items.size() * std::max<size_t>(arms, 1) > kMaxActions) {
    return Invalid("items: ", request.items.size(), " items with ", arms,
                   " arms each are above the limit of ", kMaxActions, " actions");
  }
  size_ = 0;
  named_.clear();
  if (problem_.skip_arm) {
    const auto skip = std::ranges::find(requests.actions(), *problem_.skip_arm, &Action::arm);
    problem_.Evaluate({}, Add(*skip));
  }
  items_.rows().Prefetch(request.items, [](const ItemView& one) { return StableHash(one.name); });
  for (const ItemView& named : request.items)
    BURSAR_RETURN_IF_ERROR(ReadItem(request, named, now, requests));

  const std::span<const Action> actions(actions_.data(), size_);
  largest_max_.assign(problem_.outcomes.size(), 0.0);
  for (const Action& action : actions) {
    for (size_t i = 0; i < largest_max_.size(); ++i)
      largest_max_[i] = std::max(largest_max_[i], action.max[i]);  // Passes over kUnknown.
  }
  requests.Allow(actions, largest_max_);
  return absl::OkStatus();
}

absl::Status ItemMenu::ReadItem(const DecideView& request, const ItemView& named, absl::Time now,
                                const RequestReader& requests) {
  given_.assign(problem_.attribute_names.size(), kUnknown);
  BURSAR_RETURN_IF_ERROR(ReadAttributes(problem_, named.attributes, "item", named.name, given_));
  const ItemRow* item = items_.Find(named.name);
  const v1::ItemStatus::State state =
      item != nullptr ? StateOf(*item, now) : v1::ItemStatus::STATE_REMOVED;
  if (state != v1::ItemStatus::STATE_RUNNING) {
    passed_over_.push_back({named.name, ReasonFor(state)});
    return absl::OkStatus();
  }
  if (!named_.insert(item->key).second)
    return Invalid("item ", Quote(named.name), " is named twice");
  return AddLot(request, *item, requests);
}

// An item whose row spoils a formula is passed over, so that it does not stop all the others.
absl::Status ItemMenu::AddLot(const DecideView& request, const ItemRow& item,
                              const RequestReader& requests) {
  const std::span<const double> features = requests.context().numeric;
  const size_t first = size_;
  for (const Action& arm : requests.actions()) {
    if (problem_.arms[arm.arm].skip) continue;
    Action& action = Add(arm);
    action.groups = item.groups;
    item.Override(action.attributes);
    for (size_t i = 0; i < given_.size(); ++i) {
      if (IsKnown(given_[i])) action.attributes[i] = given_[i];
    }
    if (!problem_.Evaluate(features, action)) {
      const absl::Status error = problem_.CheckEvaluated(features, action);
      if (LacksFeature(problem_, features)) return error;
      passed_over_.push_back(
          {item.name, v1::Explanation::Exclusion::REASON_FORMULA, std::string(error.message())});
      size_ = first;
      return absl::OkStatus();
    }
    if (!IsWithinBounds(request, action)) --size_;
  }
  if (size_ > first) {
    lots_.push_back(&item);
  } else {
    passed_over_.push_back({item.name, v1::Explanation::Exclusion::REASON_OFFER});
  }
  return absl::OkStatus();
}

Action& ItemMenu::Add(const Action& arm) {
  if (size_ == actions_.size()) actions_.emplace_back();
  Action& action = actions_[size_++];
  action.arm = arm.arm;
  action.attributes = arm.attributes;
  action.lot = lots_.size();
  action.groups.clear();
  return action;
}

}  // namespace bursar
