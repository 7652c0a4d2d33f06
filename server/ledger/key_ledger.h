#pragma once

#include <absl/functional/function_ref.h>
#include <absl/status/status.h>

#include <vector>

#include "server/base/shared_map.h"
#include "server/ledger/item_table.h"
#include "server/ledger/key_balance.h"
#include "server/ledger/segments.h"
#include "server/ledger/subject_counts.h"

namespace bursar {

namespace storage::v1 {
class CheckpointPart;
class Lease;
}  // namespace storage::v1

using KeyAccounts = SharedMap<KeyAccount>;

// The stored part of a KeyLedger at one moment.
struct KeySnapshot {
  Segments::Table segments;
  std::vector<std::pair<uint64_t, KeyAccounts>> accounts;  // With the id of their scope.
  SubjectCounts subjects;
};

// The money of each key. The Ledger tells it of every hold and every amount that has keys, and it
// keeps them by scope, key and period. Not thread-safe.
class KeyLedger {
 public:
  // `problem` must outlive it.
  explicit KeyLedger(const Problem& problem);

  const Segments& segments() const { return segments_; }
  // Empty for a scope by subject.
  const KeyAccounts& accounts(size_t scope) const { return accounts_[scope]; }
  // How many keys have books in the scope, and how many may.
  uint64_t CountKeys(size_t scope) const;
  uint64_t MostKeys(size_t scope) const;
  KeyBalance BalanceOf(size_t scope, uint64_t key) const;
  void Prefetch(std::span<const KeyParts> lots) const;

  void SetTime(int64_t running_time_ns) { running_time_ns_ = running_time_ns; }
  void EnterQuarter(Quarter quarter);
  // Says whether anything had been booked in the span's period before the clock came to it.
  void NoteRevisit(size_t span, bool is_revisit) { revisits_[span] = is_revisit; }

  absl::Status AddSegment(const storage::v1::Segment& segment) {
    return segments_.Add(segment, running_time_ns_);
  }
  // For a new decision, which draws on the leases of its keys.
  void Open(const Hold& hold);
  // Adds a hold for a sign of 1, and takes it off for -1.
  void Count(const Hold& hold, double sign);
  // For a hold that has ended, under `risk`. `used` is by outcome.
  void NoteEnd(const Hold& hold, std::span<const double> used);
  void Book(const Keys& keys, Quarter quarter, std::span<const double> amounts);

  // See lease.h. `position` is that of its own entry in the journal.
  absl::Status Grant(const storage::v1::Lease& lease, uint64_t position);
  // At a start. After a crash, what is left of each lease is tied up, as it may have been given
  // out.
  void EndLeases(bool crashed, const ItemTable& items);
  // A report has come for one of the decisions that were lost then.
  void Unstrand(const Keys& keys, Quarter quarter, std::span<const double> amounts);

  // Forgets what nothing can ask for any more, in one shard.
  void Sweep(size_t shard, absl::FunctionRef<bool(uint64_t item)> has_item);

  KeySnapshot Snapshot();
  absl::Status Restore(const storage::v1::CheckpointPart& part, const Renumbering& change);
  // In an update: shares the segments and the subjects, which mean the same under any config.
  void Adopt(KeyLedger& other);

 private:
  struct PeriodBounds {
    Quarter first = 0;
    Quarter end = kLastQuarter + 1;
  };

  // Passes on each scope in which the keys have one, as `visit(index, scope, key, parts)`.
  void ForEachKey(const Keys& keys, const auto& visit);
  Quarter PeriodOf(const Scope& scope, Quarter quarter) const;
  KeyAccount& Touch(size_t scope, uint64_t key, const KeyParts& parts);
  bool IsStranded(const KeyAccount& account, const Scope& scope) const;
  double CapOf(size_t scope, size_t outcome, const KeyAccount& account,
               const ItemTable& items) const;
  std::optional<size_t> FindScope(uint64_t id) const;

  const Problem& problem_;
  Segments segments_;
  std::vector<KeyAccounts> accounts_;  // By scope, as is the next.
  // By a hash of the key and its period. They are not stored, since they follow from the holds.
  std::vector<SharedMap<KeyHolds>> holds_;
  SubjectCounts subjects_;
  std::vector<PeriodBounds> periods_;  // By span: the one that the clock is in.
  std::vector<bool> revisits_;
  int64_t running_time_ns_ = 0;
};

}  // namespace bursar
