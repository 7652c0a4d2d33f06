#pragma once

#include <absl/status/statusor.h>

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <thread>

#include "server/base/address.h"
#include "server/security/security.h"

namespace httplib {
class Server;
}  // namespace httplib

namespace bursar {

// The read-only HTTP port: the status page at /, an item's at /item?name=NAME, /metrics, /livez,
// which answers while the process runs, and /readyz, while it serves. Only those two need no token.
// Destruction stops it.
class AdminServer {
 public:
  // These are called on the admin server's threads.
  struct Routes {
    std::function<absl::Status()> readiness;  // Why the server is not ready, or OK.
    std::function<std::string()> metrics;
    std::function<std::string()> status_page;
    // Nothing if no item has that name.
    std::function<std::optional<std::string>(const std::string&)> item_page = nullptr;
  };

  // Port 0 takes any free one. `security` must outlive the server.
  static absl::StatusOr<std::unique_ptr<AdminServer>> Start(const Address& address,
                                                            const Security& security,
                                                            const Routes& routes);
  ~AdminServer();

  const Address& address() const { return address_; }

 private:
  AdminServer(Address address, const Security& security);

  Address address_;
  std::unique_ptr<httplib::Server> http_;
  std::thread thread_;
};

}  // namespace bursar
