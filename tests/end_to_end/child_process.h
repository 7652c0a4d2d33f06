#pragma once

#include <sys/types.h>

#include <functional>
#include <string>
#include <vector>

#include "tests/support/scratch_directory.h"

namespace bursar {

// Polls until `holds`. Returns false if a long time passes first.
bool Eventually(const std::function<bool()>& holds);

// The path of a program of this build.
std::string BuiltProgram(const std::string& name);

// A program whose standard error is kept. Destruction kills it.
class ChildProcess {
 public:
  // `settings` are NAME=VALUE for its environment. The first of two with one name wins.
  explicit ChildProcess(std::vector<std::string> command, std::vector<std::string> settings = {});
  ~ChildProcess();

  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;

  pid_t pid() const { return pid_; }
  std::string log() const { return ReadFile(log_path_); }

  // Returns false if it exits first, or a long time passes.
  bool AwaitLog(const std::string& text);

  // Unless it has exited.
  void Signal(int signal) const;
  // Sends the signal, waits, and returns the exit code; -1 if a signal ended it.
  int Stop(int signal);

 private:
  bool HasExited(int wait_flags);

  ScratchDirectory logs_;
  std::string log_path_ = logs_.Path("log");
  pid_t pid_ = 0;
  bool exited_ = false;
  int exit_code_ = -1;
};

}  // namespace bursar
