#pragma once

#include <absl/container/btree_map.h>

#include <cstdint>
#include <string>

#include "bursar/v1/decision_log.pb.h"

namespace bursar {

// Keeps open decisions until their outcomes are complete, so that each makes one line. When they
// outgrow its memory, the oldest are written as they stand, and their addenda follow as lines of
// their own. Not thread-safe.
class Joiner {
 public:
  explicit Joiner(size_t max_bytes) : max_bytes_(max_bytes) {}

  // Takes a serialised LoggedDecision, and appends to `lines` those that are ready.
  void Take(std::string bytes, std::string& lines);

  // Appends the oldest open decision, unless there is none.
  bool WriteOldest(std::string& lines);

 private:
  using Open = absl::btree_map<uint64_t, std::string>;  // Serialised, which is much smaller.

  void Keep(std::string bytes);
  void TakeOut(Open::iterator open);

  size_t max_bytes_;
  size_t bytes_ = 0;
  Open open_;
  v1::LoggedDecision record_;  // Scratch, as is the next.
  v1::LoggedDecision addendum_;
};

}  // namespace bursar
