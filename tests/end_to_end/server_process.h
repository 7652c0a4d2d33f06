#pragma once

#include <string>
#include <vector>

#include "tests/end_to_end/child_process.h"
#include "tests/support/run_command.h"

namespace bursar {

// The real bursar-server, on free loopback ports.
class ServerProcess : public ChildProcess {
 public:
  // Serves instance.yaml and data/ in `home`. `settings` are NAME=VALUE for its environment, and
  // override those defaults. Returns once it serves or has exited.
  explicit ServerProcess(const ScratchDirectory& home,
                         const std::vector<std::string>& settings = {});

  // Empty if it never served.
  const std::string& address() const { return address_; }
  const std::string& admin_address() const { return admin_address_; }

 private:
  std::string address_;
  std::string admin_address_;
};

// Runs `bursar` against the server.
inline Ran Call(const ServerProcess& server, std::vector<std::string> arguments) {
  arguments.insert(arguments.end(), {"--server", server.address()});
  return RunCommand(std::move(arguments));
}

}  // namespace bursar
