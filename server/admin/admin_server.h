#pragma once

#include <absl/status/statusor.h>

#include <functional>
#include <memory>
#include <thread>

#include "server/base/address.h"

namespace httplib {
class Server;
}  // namespace httplib

namespace bursar {

// The read-only HTTP port. /livez answers while the process runs, and /readyz while it serves.
// Destruction stops it.
class AdminServer {
 public:
  // Says why the server is not ready, or OK. It is called on the admin server's threads.
  using Readiness = std::function<absl::Status()>;

  // Port 0 takes any free one.
  static absl::StatusOr<std::unique_ptr<AdminServer>> Start(const Address& address,
                                                            Readiness readiness);
  ~AdminServer();

  const Address& address() const { return address_; }

 private:
  explicit AdminServer(Address address);

  Address address_;
  std::unique_ptr<httplib::Server> http_;
  std::thread thread_;
};

}  // namespace bursar
