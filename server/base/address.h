#pragma once

#include <absl/status/statusor.h>
#include <absl/strings/string_view.h>

#include <string>

namespace bursar {

inline constexpr const char* kDefaultServerAddress = "127.0.0.1:7460";
inline constexpr const char* kDefaultAdminAddress = "127.0.0.1:7461";

struct Address {
  std::string host;  // An IPv6 address is kept without its brackets.
  int port = 0;
  std::string socket_path = {};  // Instead of both, for a Unix socket.

  // Reads HOST:PORT, [IPV6]:PORT or unix:PATH.
  static absl::StatusOr<Address> Parse(absl::string_view text);
  std::string ToString() const;

  // Whether only this machine can reach it.
  bool IsLocal() const;
};

}  // namespace bursar
