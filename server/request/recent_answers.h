#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/status/status.h>

#include <cstdint>
#include <deque>
#include <string>

#include "bursar/v1/bursar.pb.h"
#include "server/config/problem.h"
#include "server/request/request_views.h"

namespace bursar {

// A DecideResponse in brief.
struct Answer {
  std::string decision_id;
  size_t arm = 0;
  double offer = 0;
  double probability = 1;
  v1::SkipReason skip_reason = v1::SKIP_REASON_UNSPECIFIED;
  uint64_t sequence = 0;
  bool unreported = false;  // It took a hold, and has had no report.
  std::string item = {};
};

// Refuses a request that has the id of an earlier one, but does not allow the answer to that.
absl::Status CheckRepeat(const Problem& problem, const DecideView& request, const Answer& earlier);

// The answers to the latest requests that had an id, so that a retry gets the same one. Not
// thread-safe.
class RecentAnswers {
 public:
  static constexpr size_t kCapacity = 100'000;

  struct Entry {
    uint64_t request_hash;
    Answer answer;
  };

  // Valid until the next Add. Null if there is none.
  const Answer* Find(uint64_t request_hash) const;
  // It replaces any earlier answer to the request. Sequence numbers must rise.
  void Add(uint64_t request_hash, Answer answer);

  void NoteReport(uint64_t sequence);

  // Oldest first.
  const std::deque<Entry>& entries() const { return entries_; }

 private:
  std::deque<Entry> entries_;
  absl::flat_hash_map<uint64_t, const Answer*> by_hash_;
};

}  // namespace bursar
