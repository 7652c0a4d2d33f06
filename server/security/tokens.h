#pragma once

#include <absl/status/statusor.h>

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "server/store/file_system.h"

namespace bursar {

// An operator may do all that a caller may, and also change the config and take a backup.
enum class Role : uint8_t { kCaller, kOperator };

// One token a line; several let callers move to a new one. No error shows any part of a token.
absl::StatusOr<std::vector<std::string>> ReadTokenFile(FileSystem& files, const std::string& path);

// The bearer tokens that a server accepts. Immutable.
class Tokens {
 public:
  // An empty path gives that role no token.
  static absl::StatusOr<Tokens> Load(FileSystem& files, const std::string& caller_path,
                                     const std::string& operator_path);

  bool empty() const { return known_.empty(); }

  // What replicas show each other: an operator's token if there is one. Empty if there are none.
  const std::string& strongest() const { return strongest_; }
  Role strongest_role() const { return empty() ? Role::kOperator : known_.back().role; }

  // `authorization` is the header's value: "Bearer TOKEN", or, as browsers send it, Basic with the
  // token as the password. With no tokens, everyone is an operator. The time taken does not depend
  // on how much of a token is right.
  absl::Status Authorize(absl::string_view authorization, Role needed) const;

 private:
  // Its length and then its bytes, so that all are compared over the same size.
  using Padded = std::array<uint8_t, 256>;

  struct Known {
    Padded token;
    Role role;
  };

  static Padded Pad(absl::string_view token);

  std::vector<Known> known_;  // Operators last.
  std::string strongest_;
};

}  // namespace bursar
