#include "tests/end_to_end/child_process.h"

#include <absl/strings/match.h>
#include <absl/time/clock.h>
#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>

namespace bursar {
namespace {

std::vector<char*> NullTerminated(std::vector<std::string>& texts) {
  std::vector<char*> pointers(texts.size() + 1, nullptr);
  for (size_t i = 0; i < texts.size(); ++i) pointers[i] = texts[i].data();
  return pointers;
}

}  // namespace

bool Eventually(const std::function<bool()>& holds) {
  for (const absl::Time deadline = absl::Now() + absl::Minutes(1); absl::Now() < deadline;) {
    if (holds()) return true;
    absl::SleepFor(absl::Milliseconds(10));
  }
  return false;
}

std::string BuiltProgram(const std::string& name) {
  return std::filesystem::read_symlink("/proc/self/exe").parent_path() / "../bin" / name;
}

ChildProcess::ChildProcess(std::vector<std::string> command, std::vector<std::string> settings) {
  for (char** inherited = environ; *inherited != nullptr; ++inherited)
    settings.emplace_back(*inherited);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, log_path_.c_str(), O_WRONLY | O_CREAT,
                                   0600);
  const int error = posix_spawnp(&pid_, command.front().c_str(), &actions, nullptr,
                                 NullTerminated(command).data(), NullTerminated(settings).data());
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw std::runtime_error("cannot start " + command.front());
}

ChildProcess::~ChildProcess() { Stop(SIGKILL); }

bool ChildProcess::HasExited(int wait_flags) {
  if (int status = 0; !exited_ && waitpid(pid_, &status, wait_flags) == pid_) {
    exited_ = true;
    if (WIFEXITED(status)) exit_code_ = WEXITSTATUS(status);
  }
  return exited_;
}

bool ChildProcess::AwaitLog(const std::string& text) {
  Eventually([&] { return HasExited(WNOHANG) || absl::StrContains(log(), text); });
  return absl::StrContains(log(), text);
}

void ChildProcess::Signal(int signal) const {
  if (!exited_) kill(pid_, signal);
}

int ChildProcess::Stop(int signal) {
  Signal(signal);
  HasExited(0);
  return exit_code_;
}

}  // namespace bursar
