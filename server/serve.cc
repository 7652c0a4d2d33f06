#include "server/serve.h"

#include "server/admin/admin_server.h"
#include "server/admin/metrics.h"
#include "server/admin/status_page.h"
#include "server/base/status.h"
#include "server/base/version.h"
#include "server/decision_log/decision_log.h"
#include "server/instance/housekeeper.h"
#include "server/instance/load_config.h"

namespace bursar {
namespace {

v1::GetStatusResponse StatusOf(DurableInstance& instance, bool with_history) {
  v1::GetStatusRequest request;
  request.set_with_history(with_history);
  v1::GetStatusResponse status;
  instance.GetStatus(request, status);
  return status;
}

// Null if none is wanted.
absl::StatusOr<std::unique_ptr<DecisionLog>> OpenDecisionLog(const ServeOptions& options,
                                                             FileSystem& files, const Log& log) {
  if (options.decision_log.empty()) return nullptr;
  BURSAR_ASSIGN_OR_RETURN(LogFiles log_files, LogFiles::Open(files, options.decision_log,
                                                             options.decision_log_mib << 20U));
  return std::make_unique<DecisionLog>(std::move(log_files), DecisionLog::Limits(),
                                       [&log](const absl::Status& health) {
                                         if (health.ok()) {
                                           log.Info("the decision log works again");
                                         } else {
                                           log.Warning("the decision log drops its lines",
                                                       {{"reason", std::string(health.message())}});
                                         }
                                       });
}

AdminServer::Routes RoutesFor(DurableInstance& instance, const RpcServer& rpc,
                              const DecisionLog* decision_log) {
  return {.readiness = [&instance] { return instance.health(); },
          .metrics =
              [&instance, &rpc, decision_log] {
                return Metrics({StatusOf(instance, /*with_history=*/false), rpc.stats(),
                                instance.storage_stats(), instance.commits().waiting_bytes(),
                                decision_log});
              },
          .status_page =
              [&instance] {
                return StatusPage(StatusOf(instance, /*with_history=*/true), /*live=*/true);
              }};
}

void LogOpening(DurableInstance& instance, const std::string& data_dir, const Log& log) {
  const DurableInstance::Opening& opening = instance.opening();
  for (const FileSummary& file : opening.recovery.files) {
    if (file.torn_bytes == 0) continue;
    log.Warning("dropped an incomplete last write; the journal is kept as torn-journal",
                {{"file", file.path}, {"bytes", file.torn_bytes}});
  }
  if (opening.after_crash) {
    log.Warning(
        "the last run did not stop cleanly; what it may have handed out unrecorded is held, and "
        "then treated as reports.on_timeout says");
  }
  for (const v1::ConfigChange& change : opening.edits) {
    log.Info("applied an edit of the instance file",
             {{"key", change.key()}, {"before", change.before()}, {"in_force", change.after()}});
  }
  for (const v1::ConfigChange& change : opening.overrides) {
    log.Info("an update overrides the instance file",
             {{"key", change.key()}, {"file", change.before()}, {"in_force", change.after()}});
  }
  const v1::GetStatusResponse status = StatusOf(instance, /*with_history=*/false);
  log.Info(opening.recovery.has_checkpoint ? "resumed" : "started a new instance",
           {{"instance", status.name()},
            {"data_dir", data_dir},
            {"decisions", status.decisions()},
            {"open_decisions", status.open_decisions()}});
}

void ServeUntilStopped(RpcServer& rpc, const AdminServer& admin, DurableInstance& instance,
                       const Clock& clock, const Log& log, absl::FunctionRef<void()> await_stop) {
  rpc.Serve();
  const Housekeeper housekeeper(instance, clock, [&](const absl::Status& health) {
    rpc.SetServing(health.ok());
    if (health.ok()) {
      log.Info("the disk works again; serving");
    } else {
      log.Error("not serving", {{"reason", std::string(health.message())}});
    }
  });
  log.Info("serving", {{"listen", rpc.address().ToString()},
                       {"admin_listen", admin.address().ToString()},
                       {"version", Version()}});
  await_stop();
  log.Info("stopping");
  rpc.Stop();  // While the housekeeper still commits what the last calls wait for.
}

}  // namespace

absl::Status Serve(const ServeOptions& options, const Environment& environment, const Log& log,
                   absl::FunctionRef<void()> await_stop) {
  BURSAR_ASSIGN_OR_RETURN(const Address address, Address::Parse(options.listen));
  BURSAR_ASSIGN_OR_RETURN(const Address admin_address, Address::Parse(options.admin_listen));
  BURSAR_ASSIGN_OR_RETURN(const Security security,
                          Security::Load(options.security, address, admin_address,
                                         environment.files, environment.clock, log));
  BURSAR_ASSIGN_OR_RETURN(const v1::InstanceConfig config,
                          LoadConfig(environment.files, options.config_path));
  const auto prepared =
      DurableInstance::Prepare(config, options.data_dir, environment, options.models_from);
  if (absl::IsDataLoss(prepared.status())) {
    return absl::DataLossError(absl::StrCat(
        prepared.status().message(),
        "; nothing was changed; see `bursar data --help` for ways to inspect, salvage or restore"));
  }
  BURSAR_RETURN_IF_ERROR(prepared.status());
  DurableInstance& instance = **prepared;
  instance.set_file_path(options.config_path);

  BURSAR_ASSIGN_OR_RETURN(const auto decision_log,
                          OpenDecisionLog(options, environment.files, log));
  instance.Watch(decision_log.get());

  // The ports come before the first write, so that a start that fails leaves the data as it was.
  BURSAR_ASSIGN_OR_RETURN(const auto rpc, RpcServer::Bind(address, options.transport, security,
                                                          instance, environment.clock));
  BURSAR_ASSIGN_OR_RETURN(
      const auto admin,
      AdminServer::Start(admin_address, security, RoutesFor(instance, *rpc, decision_log.get())));
  BURSAR_RETURN_IF_ERROR(instance.Begin());
  LogOpening(instance, options.data_dir, log);
  ServeUntilStopped(*rpc, *admin, instance, environment.clock, log, await_stop);
  return instance.Close();
}

}  // namespace bursar
