#pragma once

#include <absl/time/time.h>

#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <string>
#include <vector>

#include "bursar/v1/bursar.pb.h"

namespace bursar {

// The reports that a Reporter has yet to get an answer for. Only the replica that made a decision
// can book its reports, so each replica has a lane, in which they keep their order. A lane whose
// last call brought no answer is troubled, and is sent apart from the healthy ones, so that it
// holds up no other. Times are on any clock that cannot be set. Not thread-safe.
class ReportQueue {
 public:
  enum class Health : uint8_t { kHealthy, kTroubled };

  static constexpr size_t kReportsPerCall = 1000;

  // Healthy lanes together may hold `capacity` reports, and troubled ones as many again.
  ReportQueue(size_t capacity, absl::Duration longest_backoff)
      : capacity_(capacity), longest_backoff_(longest_backoff) {}

  bool empty() const { return lanes_.empty(); }
  size_t Size(Health health) const;

  uint64_t added() const { return added_; }
  // How many of the first `count` reports that were added are still here.
  size_t LeftOfFirst(uint64_t count) const;

  // Returns false if there is no room.
  bool Add(v1::ReportRequest report, absl::Duration now);

  // When the next call for such lanes is due; never, if there are none.
  absl::Duration Due(Health health, absl::Duration linger) const;

  // Copies the reports of that call: from all healthy lanes, or from one troubled lane. Settle must
  // follow before the next call of the same kind.
  v1::BatchReportRequest NextCall(Health health) const;

  // Removes the reports of a call that were `answered`.
  void Settle(const v1::BatchReportRequest& call, const std::vector<bool>& answered,
              absl::Duration now);

  std::vector<v1::ReportRequest> RemoveAll();

 private:
  struct Item {
    uint64_t number;
    absl::Duration added_at;
    v1::ReportRequest report;
  };

  // Never empty.
  struct Lane {
    std::deque<Item> items;
    Health health = Health::kHealthy;
    absl::Duration backoff;
    absl::Duration retry_at;
  };

  const size_t capacity_;
  const absl::Duration longest_backoff_;
  std::map<std::string, Lane> lanes_;  // By the issuer of the decision ids.
  uint64_t added_ = 0;
};

}  // namespace bursar
