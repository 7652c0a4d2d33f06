#pragma once

#include <absl/container/inlined_vector.h>
#include <absl/status/statusor.h>

#include <limits>
#include <string>
#include <vector>

#include "server/config/renumbering.h"
#include "server/ledger/calendar.h"
#include "server/ledger/exact_sum.h"

namespace bursar {

namespace storage::v1 {
class KeyAccount;
}  // namespace storage::v1

// What has been booked for one key that has no subject. See storage::v1::KeyAccount.
struct KeyAccount {
  static constexpr size_t kPeriodsKept = 8;
  static constexpr int64_t kForGood = std::numeric_limits<int64_t>::max();

  using Sums = absl::InlinedVector<ExactSum, 2>;  // By outcome.

  struct PeriodTotals {
    Quarter first = 0;
    Sums booked;
  };

  // What a hard cap needs, for one outcome.
  struct Guard {
    double lease = 0;  // Below 0 once more was held than it allowed.
    double stranded = 0;
    double used = 0;
    double likely = 0;
    double used_seconds = 0;
    double max_seconds = 0;
    // Not stored: the part of the lease that is safe only once the journal is on disk up to there.
    double unsynced = 0;
    uint64_t position = 0;
  };

  uint64_t item = 0;
  std::vector<std::string> values;
  int64_t used_ns = 0;
  uint64_t decisions = 0;
  absl::InlinedVector<PeriodTotals, 1> periods;
  absl::InlinedVector<Guard, 2> guards;
  Quarter stranded_in = 0;
  int64_t stranded_until_ns = 0;

  // Null if nothing is known of the period that starts there.
  const PeriodTotals* Find(Quarter first) const;
  bool MayHaveForgotten(Quarter first) const {
    return periods.size() >= kPeriodsKept && first < periods.front().first;
  }
  // The period that the clock is in is never the one to make way.
  void Book(Quarter first, Quarter current, std::span<const double> amounts);

  void Save(storage::v1::KeyAccount& stored) const;
  static absl::StatusOr<KeyAccount> Restore(const storage::v1::KeyAccount& stored,
                                            const Renumbering& change);
};

}  // namespace bursar
