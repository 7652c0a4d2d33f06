#include <absl/synchronization/mutex.h>
#include <sys/resource.h>
#include <unistd.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <iostream>
#include <span>
#include <string_view>

#include "server/admin/probe.h"
#include "server/base/exit_code.h"
#include "server/base/version.h"
#include "server/config/config_error.h"
#include "server/config/flags.h"
#include "server/rpc/grpc_log.h"
#include "server/serve.h"

namespace bursar {
namespace {

constexpr int kMaxThreads = 256;

void AddFlags(CLI::App& app, ServeOptions& options) {
  app.option_defaults()->always_capture_default();
  app.set_version_flag("--version", "bursar-server " + Version());
  app.add_option("--config", options.config_path, "The instance file; `bursar init` writes one")
      ->type_name("FILE")
      ->envname("BURSAR_CONFIG");
  app.add_option("--data-dir", options.data_dir, "Where the instance keeps its state")
      ->type_name("DIR")
      ->envname("BURSAR_DATA_DIR");
  flags::AddAddress(app, "--listen", options.listen,
                    "The gRPC address, or unix:PATH; port 0 takes any free one")
      ->envname("BURSAR_LISTEN");
  flags::AddAddress(app, "--admin-listen", options.admin_listen,
                    "The HTTP address for the status page, metrics and health")
      ->envname("BURSAR_ADMIN_LISTEN");
  flags::AddWhole(app, "--threads", options.transport.threads, "Threads that serve gRPC calls", 1,
                  kMaxThreads)
      ->envname("BURSAR_THREADS");
  flags::AddDuration(app, "--max-wait", options.transport.max_wait,
                     "In an overload, refuse decisions that have waited this long")
      ->envname("BURSAR_MAX_WAIT");
  app.add_option("--models-from", options.models_from,
                 "A new instance starts with the models in this backup or data directory")
      ->type_name("PATH")
      ->envname("BURSAR_MODELS_FROM");
  app.add_option("--decision-log", options.decision_log,
                 "Write each decision and its outcome to files here")
      ->type_name("DIR")
      ->envname("BURSAR_DECISION_LOG");
  flags::AddWhole(app, "--decision-log-mib", options.decision_log_mib,
                  "The most that those files may take", 1, 1e9)
      ->envname("BURSAR_DECISION_LOG_MIB");
}

void AddSecurityFlags(CLI::App& app, SecurityOptions& options) {
  app.option_defaults()->group("Security");
  flags::AddFile(app, "--caller-token-file", "BURSAR_CALLER_TOKEN_FILE", options.caller_token_path,
                 "Tokens that may decide, report and read");
  flags::AddFile(app, "--operator-token-file", "BURSAR_OPERATOR_TOKEN_FILE",
                 options.operator_token_path,
                 "Tokens that may also change the config and take backups");
  flags::AddFile(app, "--tls-cert", "BURSAR_TLS_CERT", options.tls.chain,
                 "The certificate chain for both ports, in PEM");
  flags::AddFile(app, "--tls-key", "BURSAR_TLS_KEY", options.tls.key, "Its private key");
  flags::AddFile(app, "--tls-client-ca", "BURSAR_TLS_CLIENT_CA", options.tls.client_ca,
                 "gRPC clients must show a certificate from one of these authorities");
  app.add_flag("--allow-unauthenticated", options.allow_unauthenticated,
               "Listen beyond this machine without tokens or client certificates")
      ->envname("BURSAR_ALLOW_UNAUTHENTICATED");
}

void AddFleetFlags(CLI::App& app, FleetOptions& options, TransportOptions& transport) {
  app.option_defaults()->group("Fleet");
  CLI::Option* etcd = app.add_option("--etcd", options.etcd.endpoints,
                                     "Share the instance with other replicas, through this etcd")
                          ->type_name("HOST:PORT[,...]")
                          ->delimiter(',')
                          ->default_str("")
                          ->check(flags::NotEmpty())
                          ->envname("BURSAR_ETCD");
  const auto is_name = [](const std::string& name) {
    return std::string(CheckName(KeyPath(), name).message());
  };
  CLI::Option* replica =
      app.add_option("--replica", options.replica, "A name that no other replica has")
          ->type_name("NAME")
          ->check(is_name)
          ->envname("BURSAR_REPLICA");
  etcd->needs(replica);
  for (CLI::Option* option :
       {replica,
        flags::AddAddress(app, "--advertise", options.advertise,
                          "Where the others reach it; by default, --listen with the host's name")
            ->envname("BURSAR_ADVERTISE"),
        flags::AddFile(
            app, "--peer-ca", "BURSAR_PEER_CA", options.peer_ca,
            "The authority of their --tls-cert; by default, --tls-client-ca or the system's"),
        app.add_option("--etcd-prefix", options.prefix, "What the keys in etcd start with")
            ->type_name("TEXT")
            ->envname("BURSAR_ETCD_PREFIX"),
        flags::AddDuration(app, "--max-connection-age", transport.max_connection_age,
                           "Callers then connect anew, and so find added replicas; 0 for never",
                           /*may_be_zero=*/true)
            ->envname("BURSAR_MAX_CONNECTION_AGE"),
        flags::AddFile(app, "--etcd-ca", "BURSAR_ETCD_CA", options.etcd.ca,
                       "Use TLS to etcd, which has this authority"),
        flags::AddFile(app, "--etcd-cert", "BURSAR_ETCD_CERT", options.etcd.certificate,
                       "A certificate to show to etcd"),
        flags::AddFile(app, "--etcd-key", "BURSAR_ETCD_KEY", options.etcd.key,
                       "Its private key")}) {
    option->needs(etcd);
  }
}

// A health check has the variables of its container, but not the arguments that complete them.
void ReadOnlyTheAdminVariable(CLI::App& app) {
  for (CLI::Option* option : app.get_options()) {
    if (option->get_name() != "--admin-listen") option->envname("");
  }
}

// Docker reserves all exit codes but 0 and 1.
int CheckHealth(const std::string& admin_listen) {
  const absl::StatusOr<Address> admin = Address::Parse(admin_listen);
  const absl::Status ready = admin.ok() ? ProbeReadiness(*admin) : admin.status();
  std::cout << (ready.ok() ? "ok\n" : ready.message());
  return ready.ok() ? kExitSuccess : kExitFailure;
}

// Every thread inherits the mask, so these signals reach only AwaitStop.
sigset_t BlockStopSignals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGTERM);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, kDeafSignal);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  return signals;
}

absl::Status AwaitStop(const sigset_t& signals) {
  int signal = 0;
  sigwait(&signals, &signal);
  if (signal != kDeafSignal) return absl::OkStatus();
  return absl::UnavailableError(
      "stopped, since no more connections could be accepted; start it again, and if there were too "
      "many open files, raise their hard limit");
}

// Each connection takes a file, and the usual soft limit is 1,024.
void RaiseLimitOfOpenFiles() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

int Run(int argc, char** argv) {
  CLI::App app("Serves one Bursar instance over gRPC. Logs go to standard error, as JSON lines.",
               "bursar-server");
  ServeOptions options;
  AddFlags(app, options);
  bool check_health = false;
  app.add_flag("--check-health", check_health,
               "Serve nothing, but ask the server at --admin-listen whether it is ready");
  AddSecurityFlags(app, options.security);
  AddFleetFlags(app, options.fleet, options.transport);
  if (std::ranges::count(std::span(argv, argc), std::string_view("--check-health")) > 0)
    ReadOnlyTheAdminVariable(app);
  try {
    app.parse(argc, argv);
    if (!check_health && options.config_path.empty()) throw CLI::RequiredError("--config");
    // CLI11 takes an empty variable for none, and the server would spend the whole budget alone.
    if (!check_health && !options.fleet.wanted() && std::getenv("BURSAR_ETCD") != nullptr)
      throw CLI::ValidationError("BURSAR_ETCD", "is empty; give a value, or unset it");
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? kExitSuccess : kExitUsage;
  }

  // Debian builds Abseil with deadlock detection on, which slows every lock.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  RouteLibraryLogs();
  // A closed socket or a file size limit should be an error to handle, and not the end.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  if (check_health) return CheckHealth(options.admin_listen);
  const sigset_t stop_signals = BlockStopSignals();
  RaiseLimitOfOpenFiles();

  const std::unique_ptr<FileSystem> files = MakePosixFileSystem();
  const SystemClock clock;
  SystemEntropy entropy;
  const Log log;
  const StopSignal stop{[&] { return AwaitStop(stop_signals); }, [] { kill(getpid(), SIGTERM); }};
  const absl::Status status = Serve(options, {*files, clock, entropy}, log, stop);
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
