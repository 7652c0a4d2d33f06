// What a decision is made for, and how that becomes a key in each scope.
#pragma once

#include <absl/container/inlined_vector.h>
#include <absl/strings/string_view.h>

#include <cstdint>
#include <optional>

#include "server/config/problem.h"

namespace bursar {

namespace storage::v1 {
class Keys;
}  // namespace storage::v1

// As storage::v1::Keys. They are short enough to travel in the decision's id, so that a report
// finds its keys after the decision has been forgotten, or lost in a crash.
struct Keys {
  static constexpr size_t kBytesOfEach = 7;

  uint64_t item = 0;
  uint64_t subject = 0;
  uint64_t segment = 0;

  // Cuts a hash to the size of one of them. The result is never 0.
  static uint64_t From(uint64_t hash) { return std::max<uint64_t>(hash >> 8U, 1); }

  bool empty() const { return (item | subject | segment) == 0; }
  bool operator==(const Keys&) const = default;

  void Save(storage::v1::Keys& stored) const;
  static Keys Restore(const storage::v1::Keys& stored);
};

// The same, with the segment spelt out.
struct KeyParts {
  uint64_t item = 0;
  uint64_t subject = 0;
  // By keyed feature. Nothing for a decision from before a `for_each` named the feature.
  absl::InlinedVector<std::optional<absl::string_view>, 2> values = {};

  // Nothing if the scope names something that this lacks.
  std::optional<uint64_t> KeyIn(const Scope& scope) const;
};

}  // namespace bursar
