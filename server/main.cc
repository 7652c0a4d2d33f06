#include <absl/synchronization/mutex.h>

#include <CLI/CLI.hpp>
#include <csignal>

#include "server/base/exit_code.h"
#include "server/base/text.h"
#include "server/base/version.h"
#include "server/rpc/grpc_log.h"
#include "server/serve.h"

namespace bursar {
namespace {

constexpr int kMaxThreads = 256;

void AddFlags(CLI::App& app, ServeOptions& options) {
  const auto is_address = [](const std::string& text) {
    return std::string(Address::Parse(text).status().message());
  };
  app.option_defaults()->always_capture_default();
  app.set_version_flag("--version", "bursar-server " + Version());
  app.add_option("--config", options.config_path, "The instance file; `bursar init` writes one")
      ->type_name("FILE")
      ->envname("BURSAR_CONFIG")
      ->required();
  app.add_option("--data-dir", options.data_dir, "Where the instance keeps its state")
      ->type_name("DIR")
      ->envname("BURSAR_DATA_DIR");
  app.add_option("--listen", options.listen, "The gRPC address; port 0 takes any free one")
      ->type_name("HOST:PORT")
      ->envname("BURSAR_LISTEN")
      ->check(is_address);
  app.add_option("--admin-listen", options.admin_listen, "The HTTP address for /livez and /readyz")
      ->type_name("HOST:PORT")
      ->envname("BURSAR_ADMIN_LISTEN")
      ->check(is_address);
  app.add_option("--threads", options.transport.threads, "Threads that serve gRPC calls")
      ->type_name("N")
      ->envname("BURSAR_THREADS")
      ->check(CLI::Range(1, kMaxThreads).description(""));
  const auto set_max_wait = [&options](const std::string& text) {
    options.transport.max_wait = ParseDuration(text).value_or(absl::ZeroDuration());
    if (options.transport.max_wait <= absl::ZeroDuration()) {
      throw CLI::ValidationError("--max-wait", "expected a duration such as 5ms or 1s");
    }
  };
  app.add_option_function<std::string>(
         "--max-wait", set_max_wait, "In an overload, refuse decisions that have waited this long")
      ->type_name("DURATION")
      ->envname("BURSAR_MAX_WAIT")
      ->default_str(absl::FormatDuration(options.transport.max_wait));
}

// Every thread inherits the mask, so these signals reach only the `sigwait` in Run.
sigset_t BlockStopSignals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGTERM);
  sigaddset(&signals, SIGINT);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  return signals;
}

int Run(int argc, char** argv) {
  CLI::App app("Serves one Bursar instance over gRPC. Logs go to standard error, as JSON lines.",
               "bursar-server");
  ServeOptions options;
  AddFlags(app, options);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? kExitSuccess : kExitUsage;
  }

  // Debian builds Abseil with deadlock detection on, which slows every lock.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  RouteLibraryLogs();
  // A closed socket or a file size limit should be an error to handle, and not the end.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  const sigset_t stop_signals = BlockStopSignals();

  const std::unique_ptr<FileSystem> files = MakePosixFileSystem();
  const SystemClock clock;
  SystemEntropy entropy;
  const Log log;
  const absl::Status status = Serve(options, {*files, clock, entropy}, log, [&] {
    int signal = 0;
    sigwait(&stop_signals, &signal);
  });
  if (status.ok()) {
    log.Info("stopped");
  } else {
    log.Error(status.message());
  }
  return ExitCodeOf(status);
}

}  // namespace
}  // namespace bursar

// NOLINTNEXTLINE(bugprone-exception-escape): only a mistake in AddFlags would throw.
int main(int argc, char** argv) { return bursar::Run(argc, argv); }
