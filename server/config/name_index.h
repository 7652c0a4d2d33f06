#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/status/statusor.h>
#include <absl/strings/string_view.h>

#include <optional>
#include <string>
#include <vector>

namespace bursar {

// Distinct names, numbered from 0 in the order in which they were added.
class NameIndex {
 public:
  // Returns false if the name is already there.
  bool Add(const std::string& name);

  std::optional<size_t> Find(absl::string_view name) const;

  // Like Find, with an error such as "unknown arm 'lwo'; did you mean 'low'?".
  absl::StatusOr<size_t> Require(absl::string_view kind, absl::string_view name) const {
    if (const std::optional<size_t> index = Find(name)) return *index;
    return Unknown(kind, name);
  }

  const std::string& operator[](size_t index) const { return names_[index]; }
  const std::vector<std::string>& names() const { return names_; }
  size_t size() const { return names_.size(); }

 private:
  absl::Status Unknown(absl::string_view kind, absl::string_view name) const;

  std::vector<std::string> names_;
  absl::flat_hash_map<std::string, size_t> indices_;
};

}  // namespace bursar
