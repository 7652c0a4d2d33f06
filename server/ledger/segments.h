#pragma once

#include <absl/status/status.h>

#include <string>
#include <vector>

#include "server/base/shared_map.h"
#include "server/ledger/keys.h"

namespace bursar {

namespace storage::v1 {
class Segment;
}  // namespace storage::v1

// As storage::v1::Segment.
struct Segment {
  std::vector<std::string> features;
  std::vector<std::string> values;
  int64_t used_ns = 0;

  void Save(storage::v1::Segment& stored) const;
};

// Leads from the hash that a decision carries back to its values of the keyed features, for as long
// as a report can come. Not thread-safe.
class Segments {
 public:
  using Table = SharedMap<Segment>;

  // `problem` must outlive it.
  explicit Segments(const Problem& problem) : problem_(problem) {}

  size_t size() const { return table_.size(); }
  bool Has(uint64_t segment) const { return table_.Find(segment) != nullptr; }

  // For parts that have every value. The hash is 0 if the problem has no keyed features.
  uint64_t HashOf(const KeyParts& parts) const;
  void Describe(const KeyParts& parts, storage::v1::Segment& segment) const;
  // Valid until the table changes.
  KeyParts SpellOut(const Keys& keys) const;

  absl::Status Add(const storage::v1::Segment& stored, int64_t used_ns);
  void NoteUse(uint64_t segment, int64_t running_time_ns);
  void Sweep(size_t shard, int64_t running_time_ns);

  Table Snapshot() { return table_.Snapshot(); }
  void Adopt(Segments& other) { table_ = other.Snapshot(); }

 private:
  const Problem& problem_;
  Table table_;
};

}  // namespace bursar
