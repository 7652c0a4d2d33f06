#pragma once

#include <absl/functional/function_ref.h>
#include <absl/status/status.h>
#include <absl/status/statusor.h>

#include <compare>
#include <map>
#include <set>

#include "server/base/shared_map.h"
#include "server/config/problem.h"
#include "server/ledger/calendar.h"
#include "server/ledger/exact_sum.h"

namespace bursar {

namespace storage::v1 {
class SubjectCounts;
}  // namespace storage::v1

// What has been booked for each key of the caps on subjects. There are tens of millions, so a key
// has one total and nothing else, and goes with its period. Not thread-safe.
class SubjectCounts {
 public:
  using Totals = SharedMap<ExactSum, 4096>;

  struct Place {
    uint64_t scope;  // Its id.
    Quarter period;  // Its first quarter.

    auto operator<=>(const Place&) const = default;
  };

  // Null if nothing was booked or held there.
  const Totals* Find(const Place& place) const;
  // Whether its totals have been dropped. The clock can only return there if it was wrong.
  bool IsForgotten(const Place& place) const { return forgotten_.contains(place); }

  // An open decision has its total from the start, so that its report finds memory for it. The
  // second is for when the key's last hold has gone.
  void Reserve(const Place& place, uint64_t key);
  void Release(const Place& place, uint64_t key);
  void Book(const Place& place, uint64_t key, double amount);

  // Drops the periods that have been past for some minutes.
  void Sweep(int64_t running_time_ns, absl::FunctionRef<bool(const Place&)> is_kept);

  SubjectCounts Snapshot();
  // Fills each record that `next` gives, which is empty, with one shard.
  absl::Status Save(absl::FunctionRef<absl::StatusOr<storage::v1::SubjectCounts*>()> next) const;
  absl::Status Restore(const storage::v1::SubjectCounts& stored);
  // Drops what belongs to other scopes.
  void KeepOnly(std::span<const Scope> scopes);

 private:
  struct Table {
    Totals totals;
    std::optional<int64_t> left_ns;  // When it was first found to be past.
  };

  std::map<Place, Table> tables_;
  std::set<Place> forgotten_;
};

}  // namespace bursar
