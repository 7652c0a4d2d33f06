#include "server/config/name_index.h"

#include "common/status.h"
#include "server/base/text.h"

namespace bursar {

bool NameIndex::Add(const std::string& name) {
  if (!indices_.emplace(name, names_.size()).second) return false;
  names_.push_back(name);
  return true;
}

std::optional<size_t> NameIndex::Find(absl::string_view name) const {
  const auto found = indices_.find(name);
  if (found == indices_.end()) return std::nullopt;
  return found->second;
}

absl::Status NameIndex::Unknown(absl::string_view kind, absl::string_view name) const {
  return Invalid("unknown ", kind, " ", Quote(name), "; ", Suggest(name, names_));
}

}  // namespace bursar
