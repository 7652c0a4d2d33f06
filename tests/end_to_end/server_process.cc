#include "tests/end_to_end/server_process.h"

#include <absl/strings/match.h>
#include <absl/strings/str_split.h>
#include <absl/time/clock.h>
#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <nlohmann/json.hpp>

namespace bursar {

ServerProcess::ServerProcess(const ScratchDirectory& home,
                             const std::vector<std::string>& settings) {
  std::vector<std::string> variables = settings;  // The first of two with one name wins.
  variables.insert(
      variables.end(),
      {"BURSAR_CONFIG=" + home.Path("instance.yaml"), "BURSAR_DATA_DIR=" + home.Path("data"),
       "BURSAR_LISTEN=127.0.0.1:0", "BURSAR_ADMIN_LISTEN=127.0.0.1:0"});
  std::vector<char*> environment;
  environment.reserve(variables.size());
  for (std::string& variable : variables) environment.push_back(variable.data());
  for (char** inherited = environ; *inherited != nullptr; ++inherited)
    environment.push_back(*inherited);
  environment.push_back(nullptr);

  std::string program =
      std::filesystem::read_symlink("/proc/self/exe").parent_path() / "../bin/bursar-server";
  const std::array<char*, 2> arguments = {program.data(), nullptr};
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, log_path_.c_str(), O_WRONLY | O_CREAT,
                                   0600);
  const int error =
      posix_spawn(&pid_, program.c_str(), &actions, nullptr, arguments.data(), environment.data());
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw std::runtime_error("cannot start " + program);

  if (!AwaitLog(R"("message":"serving")")) return;
  const std::string text = log();
  for (const absl::string_view line : absl::StrSplit(text, '\n', absl::SkipEmpty())) {
    const nlohmann::json entry = nlohmann::json::parse(line);
    address_ = entry.value("listen", address_);
    admin_address_ = entry.value("admin_listen", admin_address_);
  }
}

ServerProcess::~ServerProcess() { Stop(SIGKILL); }

bool ServerProcess::HasExited(int wait_flags) {
  if (int status = 0; !exited_ && waitpid(pid_, &status, wait_flags) == pid_) {
    exited_ = true;
    if (WIFEXITED(status)) exit_code_ = WEXITSTATUS(status);
  }
  return exited_;
}

bool ServerProcess::AwaitLog(const std::string& text) {
  for (const absl::Time deadline = absl::Now() + absl::Minutes(1); absl::Now() < deadline;) {
    const bool exited = HasExited(WNOHANG);
    if (absl::StrContains(log(), text)) return true;
    if (exited) break;
    absl::SleepFor(absl::Milliseconds(5));
  }
  return false;
}

int ServerProcess::Stop(int signal) {
  if (!exited_) kill(pid_, signal);
  HasExited(0);
  return exit_code_;
}

}  // namespace bursar
