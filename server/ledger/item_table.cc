#include "server/ledger/item_table.h"

#include <span>

#include "bursar/storage/v1/keys.pb.h"
#include "server/base/hash.h"
#include "server/ledger/keys.h"

namespace bursar {
namespace {

std::span<const uint64_t> LabelsOf(const Item& item) { return std::span(item.groups).subspan(1); }

}  // namespace

void ItemRow::Save(storage::v1::StoredItem& stored) const {
  stored.set_item(definition);
  stored.set_key(key);
  stored.set_added_unix_ns(absl::ToUnixNanos(added));
  stored.set_added_after(added_after);
  stored.set_resumed_after(resumed_after);
  if (removed_ns) stored.set_removed_ns(*removed_ns);
}

const ItemRow* ItemTable::Find(absl::string_view name) const {
  const ItemRow* row = rows_.Find(StableHash(name));
  return row != nullptr && row->name == name ? row : nullptr;
}

const ItemRow* ItemTable::FindByKey(uint64_t key) const {
  const auto found = by_key_.find(key);
  return found == by_key_.end() ? nullptr : rows_.Find(found->second);
}

bool ItemTable::Collides(absl::string_view name) const {
  const ItemRow* row = rows_.Find(StableHash(name));
  return row != nullptr && row->name != name;
}

bool ItemTable::IsOver(const ItemRow& row, int64_t running_time_ns) const {
  return row.removed_ns &&
         absl::Nanoseconds(running_time_ns - *row.removed_ns) > problem_.reports.late_window;
}

void ItemTable::Apply(const storage::v1::ItemChanges& changes, const Moment& now) {
  for (const v1::Item& item : changes.put()) Put(item, absl::FromUnixNanos(changes.unix_ns()), now);
  for (const std::string& name : changes.removed()) {
    if (names_.erase(name) > 0) rows_[StableHash(name)].removed_ns = now.running_time_ns;
  }
}

// The result must not depend on whether Sweep has come by, since recovery does not sweep.
void ItemTable::Put(const v1::Item& given, absl::Time time, const Moment& now) {
  ItemRow row{CompileItem(problem_, given),
              given.SerializeAsString(),
              0,
              time,
              now.decisions,
              now.decisions};
  const ItemRow* old = rows_.Find(row.groups[0]);
  if (old != nullptr && !IsOver(*old, now.running_time_ns)) {
    row.key = old->key;
    row.added = old->added;
    row.added_after = old->added_after;
    if (!old->paused && !old->removed_ns) row.resumed_after = old->resumed_after;
  }
  if (old != nullptr) Unlist(*old);
  for (uint64_t salt = MixHashes(now.next_sequence, now.running_time_ns);
       row.key == 0 || by_key_.contains(row.key); ++salt) {
    row.key = Keys::From(StableHash(row.name, salt));
  }
  Insert(std::move(row));
}

void ItemTable::Insert(ItemRow row) {
  if (!row.removed_ns) names_.insert(row.name);
  const uint64_t hash = by_key_[row.key] = row.groups[0];
  for (const uint64_t label : LabelsOf(row)) ++members_[label];
  rows_[hash] = std::move(row);
}

void ItemTable::Unlist(const ItemRow& row) {
  names_.erase(row.name);
  by_key_.erase(row.key);
  for (const uint64_t label : LabelsOf(row)) {
    if (--members_[label] == 0) members_.erase(label);
  }
}

void ItemTable::Sweep(size_t shard, int64_t running_time_ns,
                      absl::FunctionRef<void(uint64_t)> on_gone) {
  if (rows_.size() == names_.size()) return;
  rows_.Sweep(shard, [&](const ItemRow& row) {
    if (!IsOver(row, running_time_ns)) return false;
    Unlist(row);
    for (const uint64_t group : row.groups) {
      if (!members_.contains(group)) on_gone(group);
    }
    return true;
  });
}

absl::Status ItemTable::Restore(const storage::v1::StoredItem& stored) {
  v1::Item item;
  if (!item.ParseFromString(stored.item()) || stored.key() == 0 || by_key_.contains(stored.key()) ||
      rows_.Find(StableHash(item.name())) != nullptr || stored.removed_ns() < 0) {
    return absl::DataLossError("a stored item is not valid");
  }
  Insert({CompileItem(problem_, item), stored.item(), stored.key(),
          absl::FromUnixNanos(stored.added_unix_ns()), stored.added_after(), stored.resumed_after(),
          stored.has_removed_ns() ? std::optional(stored.removed_ns()) : std::nullopt});
  return absl::OkStatus();
}

}  // namespace bursar
