#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

#include "tests/support/run_command.h"
#include "tests/support/scratch_directory.h"

namespace bursar {

// The real bursar-server, on free loopback ports. Destruction kills it.
class ServerProcess {
 public:
  // Serves instance.yaml and data/ in `home`. `settings` are NAME=VALUE for its environment, and
  // override those defaults. Returns once it serves or has exited.
  explicit ServerProcess(const ScratchDirectory& home,
                         const std::vector<std::string>& settings = {});
  ~ServerProcess();

  ServerProcess(const ServerProcess&) = delete;
  ServerProcess& operator=(const ServerProcess&) = delete;

  // Empty if it never served.
  const std::string& address() const { return address_; }
  const std::string& admin_address() const { return admin_address_; }
  pid_t pid() const { return pid_; }
  std::string log() const { return ReadFile(log_path_); }

  // Returns false if it exits first, or a long time passes.
  bool AwaitLog(const std::string& text);

  // Sends the signal unless it has exited, and returns its exit code; -1 if a signal ended it.
  int Stop(int signal);

 private:
  bool HasExited(int wait_flags);

  ScratchDirectory logs_;
  std::string log_path_ = logs_.Path("log");
  pid_t pid_ = 0;
  bool exited_ = false;
  int exit_code_ = -1;
  std::string address_;
  std::string admin_address_;
};

// Runs `bursar` against the server.
inline Ran Call(const ServerProcess& server, std::vector<std::string> arguments) {
  arguments.insert(arguments.end(), {"--server", server.address()});
  return RunCommand(std::move(arguments));
}

}  // namespace bursar
