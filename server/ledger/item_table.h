#pragma once

#include <absl/container/btree_set.h>
#include <absl/container/flat_hash_map.h>
#include <absl/functional/function_ref.h>
#include <absl/status/status.h>

#include <optional>
#include <string>

#include "server/base/shared_map.h"
#include "server/config/item.h"

namespace bursar {

namespace storage::v1 {
class ItemChanges;
class StoredItem;
}  // namespace storage::v1

// An item and its past. The members are as in storage::v1::StoredItem.
struct ItemRow : Item {
  std::string definition = {};
  uint64_t key = 0;
  absl::Time added = {};
  uint64_t added_after = 0;
  uint64_t resumed_after = 0;
  std::optional<int64_t> removed_ns = std::nullopt;

  void Save(storage::v1::StoredItem& stored) const;
};

// The items. A removed one stays for a late window, so that it finds its books if it comes back.
// Pointers to rows are valid until the table changes. Not thread-safe.
class ItemTable {
 public:
  using Rows = SharedMap<ItemRow>;  // By the hash of the name.

  // Where the books stand at a change.
  struct Moment {
    int64_t running_time_ns;
    uint64_t decisions;
    uint64_t next_sequence;
  };

  // `problem` must outlive the table.
  explicit ItemTable(const Problem& problem) : problem_(problem) {}

  const Rows& rows() const { return rows_; }
  // Of those that have not been removed.
  const absl::btree_set<std::string>& names() const { return names_; }
  // Both find removed items too. Null if there is none.
  const ItemRow* Find(absl::string_view name) const;
  const ItemRow* FindByKey(uint64_t key) const;
  bool HasKey(uint64_t key) const { return by_key_.contains(key); }
  // Whether the name's hash is that of another item, which happens once in 2^64 pairs.
  bool Collides(absl::string_view name) const;

  void Apply(const storage::v1::ItemChanges& changes, const Moment& now);
  // Forgets those of one shard whose late window is over, and passes on each of their groups that
  // no item has any more.
  void Sweep(size_t shard, int64_t running_time_ns, absl::FunctionRef<void(uint64_t)> on_gone);

  Rows Snapshot() { return rows_.Snapshot(); }
  absl::Status Restore(const storage::v1::StoredItem& stored);

 private:
  bool IsOver(const ItemRow& row, int64_t running_time_ns) const;
  void Put(const v1::Item& given, absl::Time time, const Moment& now);
  // These keep the indices in step with the rows.
  void Insert(ItemRow row);
  void Unlist(const ItemRow& row);

  const Problem& problem_;
  Rows rows_;
  absl::btree_set<std::string> names_;
  absl::flat_hash_map<uint64_t, uint64_t> by_key_;   // Gives the hash of the name.
  absl::flat_hash_map<uint64_t, uint32_t> members_;  // Of each label.
};

}  // namespace bursar
