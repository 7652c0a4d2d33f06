#include "server/fleet/roster.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>

#include <algorithm>
#include <ranges>
#include <utility>

#include "server/base/text.h"

namespace bursar {
namespace {

bool IsReleased(const storage::v1::Member& record) {
  return record.state() == storage::v1::Member::STATE_RELEASED;
}

// It rises with each write. A release is not the member's own, and keeps its serial.
std::pair<uint64_t, uint32_t> VintageOf(const storage::v1::Member& record) {
  return {record.serial(), record.releases()};
}

}  // namespace

Roster::Roster(std::string own_id, const storage::v1::ReplicaState& journaled)
    : own_id_(std::move(own_id)) {
  for (const storage::v1::Member& record : journaled.roster()) entries_[record.id()] = {record};
}

void Roster::Absorb(std::span<const storage::v1::Member> stored, absl::Time now) {
  const bool after_gap = !in_touch_ || absl::AbsDuration(now - seen_at_) > kSilence;
  in_touch_ = true;
  seen_at_ = now;
  for (Entry& entry : std::views::values(entries_)) entry.lost = true;
  for (const storage::v1::Member& record : stored) {
    Entry& entry = entries_[record.id()];
    entry.lost = VintageOf(record) < VintageOf(entry.record);
    if (VintageOf(record) > VintageOf(entry.record))
      entry = {.record = record, .moved = true, .changed_at = now};
  }
  for (Entry& entry : std::views::values(entries_)) {
    found_loss_ |= entry.lost;
    if (after_gap) entry.changed_at = now;
    entry.silent |= absl::AbsDuration(now - entry.changed_at) >= kSilence;
  }
  if (after_gap) WatchAnew();
}

void Roster::WatchAnew() {
  watched_from_ = seen_at_;
  for (Entry& entry : std::views::values(entries_)) entry.moved = false;
}

uint64_t Roster::HighestEpoch() const {
  uint64_t epoch = 0;
  for (const Entry& entry : std::views::values(entries_))
    epoch = std::max(epoch, entry.record.epoch());
  return epoch;
}

uint64_t Roster::Epoch() const { return HighestEpoch() + (found_loss_ ? 1 : 0); }

bool Roster::HasWatched() const {
  if (absl::AbsDuration(seen_at_ - watched_from_) >= kSilence) return true;
  const auto has_moved = [&](const auto& item) {
    return item.first == own_id_ || item.second.moved;
  };
  return entries_.size() > entries_.count(own_id_) && std::ranges::all_of(entries_, has_moved);
}

absl::Status Roster::CheckComplete() const {
  const uint64_t epoch = Epoch();
  std::vector<std::string> awaited;
  for (const auto& [id, entry] : entries_) {
    if (id != own_id_ && entry.record.epoch() < epoch && !IsReleased(entry.record))
      awaited.push_back(Quote(entry.record.name()));
  }
  if (awaited.empty() && !found_loss_) return absl::OkStatus();
  return absl::UnavailableError(absl::StrCat(
      "etcd lacks what was written to it: it was restored from a backup, or --etcd names another; "
      "there are no grants until each replica has written again or is released",
      awaited.empty() ? "" : ": ", absl::StrJoin(awaited, ", ")));
}

const Roster::Entry* Roster::own() const {
  const auto entry = entries_.find(own_id_);
  return entry == entries_.end() ? nullptr : &entry->second;
}

std::vector<Peer> Roster::Peers() const {
  std::vector<Peer> peers;
  for (const auto& [id, entry] : entries_) {
    if (id != own_id_) peers.push_back({entry.record, entry.running()});
  }
  return peers;
}

void Roster::Save(storage::v1::ReplicaState& state) const {
  state.clear_roster();
  if (own() == nullptr) return;
  for (const Entry& entry : std::views::values(entries_)) *state.add_roster() = entry.record;
}

}  // namespace bursar
