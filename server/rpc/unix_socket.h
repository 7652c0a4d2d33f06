// What gRPC leaves to its user about a Unix socket.
#pragma once

#include <absl/status/status.h>

#include <string>

namespace bursar {

// gRPC replaces any socket that it finds, also one that another server is listening on.
absl::Status CheckSocketIsFree(const std::string& path);

// Lets the owner and the group connect, whatever the umask is, and no one else.
absl::Status ShareSocketWithGroup(const std::string& path);

}  // namespace bursar
