#include "server/ledger/keys.h"

#include "bursar/storage/v1/keys.pb.h"
#include "server/base/hash.h"

namespace bursar {

void Keys::Save(storage::v1::Keys& stored) const {
  stored.set_item(item);
  stored.set_subject(subject);
  stored.set_segment(segment);
}

Keys Keys::Restore(const storage::v1::Keys& stored) {
  return {stored.item(), stored.subject(), stored.segment()};
}

std::optional<uint64_t> KeyParts::KeyIn(const Scope& scope) const {
  if ((scope.by_item && item == 0) || (scope.by_subject && subject == 0)) return std::nullopt;
  uint64_t key = scope.by_item ? item : 0;
  if (scope.by_subject) key = MixHashes(key, subject);
  for (const size_t feature : scope.features) {
    const std::optional<absl::string_view>& value = values[feature];
    if (!value) return std::nullopt;
    key = StableHash(*value, key);
  }
  return key;
}

}  // namespace bursar
