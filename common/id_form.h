// What anyone can read off a decision id. The rest of it is sealed.
#pragma once

#include <absl/strings/string_view.h>

#include <cstddef>
#include <optional>

namespace bursar {

// Leaves room for other forms of id, and keeps an id from starting with "-" like a flag.
inline constexpr char kIdPrefix = 'd';
inline constexpr size_t kSealedIdLength = 33;  // With the prefix.
inline constexpr size_t kIssuerLength = 8;

// The tag of the replica that made the id, which is empty for a single server. Nothing if the text
// is no id.
inline std::optional<absl::string_view> IssuerOf(absl::string_view id) {
  const bool fits = id.size() == kSealedIdLength || id.size() == kSealedIdLength + kIssuerLength;
  if (!fits || id[0] != kIdPrefix) return std::nullopt;
  return id.substr(kSealedIdLength);
}

}  // namespace bursar
