#include "server/instance/key_screen.h"

#include <algorithm>

#include "common/status.h"
#include "server/base/text.h"
#include "server/config/limits.h"

namespace bursar {

KeyScreen::KeyScreen(InstanceState& state)
    : state_(state),
      problem_(state.problem),
      needs_subject_(problem_.needs_subject()),
      hard_caps_(std::ranges::count_if(problem_.keyed, &Constraint::is_hard)),
      runways_(problem_.spans.size()) {}

absl::Status KeyScreen::Read(const DecideView& request) {
  if (request.subject.size() > kMaxKeyBytes)
    return Invalid("subject is longer than ", kMaxKeyBytes, " bytes");
  if (request.subject.empty() && needs_subject_)
    return Invalid("subject is required, since a cap is for each subject");
  of_request_.subject =
      request.subject.empty() ? 0 : Keys::From(state_.hash_subject(request.subject));
  if (problem_.keyed_features.size() == 0) return absl::OkStatus();

  // Requests that give no value share one key, so that leaving it out frees nobody from a cap.
  of_request_.values.assign(problem_.keyed_features.size(), "");
  for (const auto& [name, value] : request.categorical) {
    const std::optional<size_t> feature = problem_.keyed_features.Find(name);
    if (!feature) continue;
    if (value.size() > kMaxKeyBytes) {
      return Invalid("feature ", Quote(name), " is longer than ", kMaxKeyBytes,
                     " bytes, which is the most for one that `for_each` names");
    }
    of_request_.values[*feature] = value;
  }
  return absl::OkStatus();
}

KeyParts KeyScreen::PartsOf(const ItemRow* item) const {
  KeyParts parts = of_request_;
  if (!needs_subject_) parts.subject = 0;
  if (item == nullptr) return parts;
  parts.item = item->key;
  for (const Item::Label& label : item->keyed_labels) parts.values[label.feature] = label.value;
  return parts;
}

std::span<const KeyRoom> KeyScreen::RoomsOf(size_t lot) const {
  return std::span(rooms_).subspan(lot * hard_caps_, hard_caps_);
}

KeyClaim KeyScreen::ClaimOf(const ItemRow* item, size_t lot) const {
  return {PartsOf(item), RoomsOf(lot)};
}

bool KeyScreen::Screen(ItemMenu& menu, RequestReader& requests, KeyRound& round) {
  for (size_t span = 0; span < runways_.size(); ++span)
    runways_[span] = state_.round_clock.RunwayOf(span, state_.books.decisions());
  round.keys.clear();
  round.lots.clear();
  rooms_.clear();
  lots_.clear();
  shared_.clear();
  parts_.clear();
  for (const ItemRow* item : menu.lots()) parts_.push_back(PartsOf(item));
  state_.books.ledger().keys().Prefetch(parts_);
  for (size_t lot = 0; lot < parts_.size(); ++lot)
    lots_.push_back({AddLot(menu.lots()[lot], parts_[lot], round)});

  const auto fits = [&](const Action& action) {
    if (problem_.arms[action.arm].skip) return true;
    Lot& lot = lots_[action.lot];
    for (const KeyRoom& room : RoomsOf(action.lot)) {
      if (action.max[problem_.keyed[room.constraint].outcome] <= room.amount) continue;
      lot.too_small = &room;
      return false;
    }
    lot.has_action |= lot.fits_memory;
    return lot.fits_memory;
  };
  if (!std::ranges::all_of(requests.actions(), fits)) requests.KeepIf(fits);

  using Why = v1::Explanation::Exclusion;
  const size_t passed_over = menu.passed_over().size();
  for (size_t i = 0; i < lots_.size(); ++i) {
    const Lot& lot = lots_[i];
    if (lot.has_action || (lot.fits_memory && lot.too_small == nullptr)) continue;
    const ItemRow* item = menu.lots()[i];
    PassedOver& entry = menu.passed_over().emplace_back(
        item != nullptr ? absl::string_view(item->name) : "",
        lot.fits_memory ? Why::REASON_NO_BUDGET : Why::REASON_NO_MEMORY);
    if (lot.fits_memory) entry.detail = problem_.keyed[lot.too_small->constraint].name;
  }
  return menu.passed_over().size() > passed_over;
}

bool KeyScreen::AddLot(const ItemRow* item, const KeyParts& parts, KeyRound& round) {
  const Ledger& ledger = state_.books.ledger();
  const Segments& segments = ledger.keys().segments();
  bool fits_memory = segments.size() < problem_.limits.keys || segments.Has(segments.HashOf(parts));
  round.lots.emplace_back();
  for (size_t i = 0; i < problem_.keyed.size(); ++i) {
    const KeyedConstraint& limit = problem_.keyed[i];
    const Scope& scope = problem_.scopes[limit.scope];
    const ConstraintKey key = ConstraintKey::Of(
        problem_, i, parts.KeyIn(scope).value_or(0), item,
        scope.features.empty() ? "" : parts.values[scope.features[0]].value_or(""));
    const KeyBalance balance = ledger.keys().BalanceOf(limit.scope, key.key);
    fits_memory &= balance.fits_memory();
    if (limit.is_hard()) {
      rooms_.push_back({i, key.key,
                        balance.Room(limit.outcome, key.bound, ledger.Relief(limit, balance)),
                        key.bound});
    }
    if (limit.paced) AddToRound(key, balance, round);
  }
  return fits_memory;
}

void KeyScreen::AddToRound(const ConstraintKey& key, const KeyBalance& balance, KeyRound& round) {
  const KeyStanding standing = StandingOf(
      problem_, state_.round_clock, runways_[problem_.keyed[key.constraint].span], key, balance);
  if (std::isinf(standing.runway.rounds_left)) return;
  auto position = static_cast<uint32_t>(round.keys.size());
  if (key.item == nullptr)
    position = shared_.try_emplace({key.constraint, key.key}, position).first->second;
  if (position == round.keys.size()) round.keys.push_back(standing);
  round.lots.back().push_back(position);
}

}  // namespace bursar
