#include "server/ledger/segments.h"

#include "bursar/storage/v1/keys.pb.h"
#include "common/status.h"
#include "server/base/hash.h"
#include "server/base/state.h"

namespace bursar {
namespace {

// Noting every use would copy the table after each snapshot.
constexpr int64_t kUseIntervalNs = 60'000'000'000;

uint64_t HashOfValues(const auto& features, const auto& value_at) {
  uint64_t hash = 0;
  for (int i = 0; i < std::ssize(features); ++i)
    hash = StableHash(value_at(i), StableHash(features[i], hash));
  return Keys::From(hash);
}

}  // namespace

void Segment::Save(storage::v1::Segment& stored) const {
  SaveList(features, stored.mutable_features());
  SaveList(values, stored.mutable_values());
  stored.set_used_ns(used_ns);
}

uint64_t Segments::HashOf(const KeyParts& parts) const {
  if (parts.values.empty()) return 0;
  return HashOfValues(problem_.keyed_features.names(),
                      [&](int i) { return parts.values[i].value_or(""); });
}

void Segments::Describe(const KeyParts& parts, storage::v1::Segment& segment) const {
  SaveList(problem_.keyed_features.names(), segment.mutable_features());
  for (const auto& value : parts.values) segment.add_values(std::string(value.value_or("")));
}

KeyParts Segments::SpellOut(const Keys& keys) const {
  KeyParts parts{keys.item, keys.subject};
  parts.values.resize(problem_.keyed_features.size());
  const Segment* segment = parts.values.empty() ? nullptr : table_.Find(keys.segment);
  for (size_t i = 0; segment != nullptr && i < segment->features.size(); ++i) {
    if (const auto place = problem_.keyed_features.Find(segment->features[i]))
      parts.values[*place] = segment->values[i];
  }
  return parts;
}

absl::Status Segments::Add(const storage::v1::Segment& stored, int64_t used_ns) {
  BURSAR_RETURN_IF_ERROR(
      CheckStoredSize("segment", stored.values().size(), stored.features().size()));
  const auto value_at = [&](int i) -> absl::string_view { return stored.values(i); };
  table_[HashOfValues(stored.features(), value_at)] = {
      {stored.features().begin(), stored.features().end()},
      {stored.values().begin(), stored.values().end()},
      std::max<int64_t>(used_ns, 0)};
  return absl::OkStatus();
}

void Segments::NoteUse(uint64_t segment, int64_t running_time_ns) {
  const Segment* known = table_.Find(segment);
  if (known != nullptr && running_time_ns - known->used_ns > kUseIntervalNs)
    table_[segment].used_ns = running_time_ns;
}

// One interval more covers the decisions that a crash has lost.
void Segments::Sweep(size_t shard, int64_t running_time_ns) {
  const int64_t oldest_ns = running_time_ns - (2 * kUseIntervalNs) -
                            absl::ToInt64Nanoseconds(problem_.reports.late_window);
  table_.Sweep(shard, [&](const Segment& segment) { return segment.used_ns < oldest_ns; });
}

}  // namespace bursar
