#include "server/serve.h"

#include "common/status.h"
#include "server/admin/admin_server.h"
#include "server/admin/metrics.h"
#include "server/base/version.h"
#include "server/decision_log/decision_log.h"
#include "server/durable/housekeeper.h"
#include "server/durable/load_config.h"
#include "server/fleet/replica.h"
#include "server/pages/status_page.h"

namespace bursar {
namespace {

// A stalled disk must not hide the metrics that tell of it.
constexpr absl::Duration kScrapePatience = absl::Seconds(1);

enum class Detail : uint8_t { kTotals, kKeys, kKeysAndHistory };

v1::GetStatusResponse StatusOf(DurableInstance& instance, Detail detail) {
  v1::GetStatusRequest request;
  request.set_with_keys(detail != Detail::kTotals);
  request.set_with_history(detail == Detail::kKeysAndHistory);
  v1::GetStatusResponse status;
  instance.calls().GetStatus(request, status);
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

// What is being served.
struct Served {
  DurableInstance& instance;
  Replica* replica;                 // Null for a single server.
  const DecisionLog* decision_log;  // Null if there is none.

  absl::Status Readiness() const {
    BURSAR_RETURN_IF_ERROR(instance.health());
    return replica != nullptr ? replica->readiness() : absl::OkStatus();
  }
};

AdminServer::Routes RoutesFor(const Served& served, const RpcServer& rpc) {
  const auto metrics = [served, &rpc] {
    const auto& [instance, replica, decision_log] = served;
    const v1::GetStatusResponse status =
        replica != nullptr ? replica->OwnStatus() : StatusOf(instance, Detail::kKeys);
    // A count that a crash took back would look like a reset to Prometheus.
    instance.commits().AwaitAppended(kScrapePatience);
    return Metrics({status, rpc.stats(), instance.storage_stats(),
                    instance.commits().waiting_bytes(), decision_log,
                    replica != nullptr ? &replica->stats() : nullptr});
  };
  const auto status_page = [served] {
    return StatusPage(served.replica != nullptr
                          ? served.replica->Status(/*with_history=*/true)
                          : StatusOf(served.instance, Detail::kKeysAndHistory),
                      /*live=*/true);
  };
  const auto item_page = [served](const std::string& name) -> std::optional<std::string> {
    v1::GetItemsRequest request;
    request.add_names(name);
    v1::GetItemsResponse found;
    served.instance.calls().GetItems(request, found);
    if (found.items().empty()) return std::nullopt;
    return ItemPage(found.items(0), StatusOf(served.instance, Detail::kTotals));
  };
  return {[served] { return served.Readiness(); }, metrics, status_page, item_page};
}

void LogOpening(DurableInstance& instance, const std::string& data_dir, const Log& log) {
  const Opening& opening = instance.opening();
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
  const v1::GetStatusResponse status = StatusOf(instance, Detail::kTotals);
  log.Info(opening.recovery.has_checkpoint ? "resumed" : "started a new instance",
           {{"instance", status.name()},
            {"data_dir", data_dir},
            {"decisions", status.decisions()},
            {"open_decisions", status.open_decisions()}});
}

absl::Status ServeUntilStopped(RpcServer& rpc, const AdminServer& admin, const Served& served,
                               const Clock& clock, const Log& log, const StopSignal& stop) {
  Mutex health_mutex;
  const auto tell_health = [&] {
    const MutexLock lock(health_mutex);
    rpc.SetServing(served.Readiness().ok());
  };
  const Housekeeper housekeeper(served.instance, clock, [&](const absl::Status& health) {
    tell_health();
    if (health.ok()) {
      log.Info("the disk works again; serving");
    } else {
      log.Error("not serving", {{"reason", std::string(health.message())}});
    }
  });
  rpc.Serve();
  if (served.replica != nullptr) {
    const absl::Status refusal = served.replica->Start(rpc.address(), {tell_health, stop.raise});
    if (!refusal.ok()) rpc.Stop();
    BURSAR_RETURN_IF_ERROR(refusal);
  }
  tell_health();
  log.Info("serving", {{"listen", rpc.address().ToString()},
                       {"admin_listen", admin.address().ToString()},
                       {"version", Version()}});
  absl::Status status = stop.await();
  log.Info("stopping");
  rpc.Stop();  // While the housekeeper still commits what the last calls wait for.
  if (served.replica != nullptr) status.Update(served.replica->Stop());
  return status;
}

}  // namespace

absl::Status Serve(const ServeOptions& options, const Environment& environment, const Log& log,
                   const StopSignal& stop) {
  BURSAR_ASSIGN_OR_RETURN(const Address address, Address::Parse(options.listen));
  BURSAR_ASSIGN_OR_RETURN(const Address admin_address, Address::Parse(options.admin_listen));
  BURSAR_ASSIGN_OR_RETURN(const Security security,
                          Security::Load(options.security, address, admin_address,
                                         environment.files, environment.clock, log));
  const auto warn = [&](const std::string& doubt) { log.Warning(doubt); };
  BURSAR_ASSIGN_OR_RETURN(const v1::InstanceConfig config,
                          LoadConfig(environment.files, options.config_path, warn));
  FleetShare share;
  const auto prepared =
      DurableInstance::Prepare(config, options.data_dir, environment,
                               {options.models_from, options.fleet.wanted() ? &share : nullptr});
  if (absl::IsDataLoss(prepared.status())) {
    return absl::DataLossError(absl::StrCat(
        prepared.status().message(),
        "; nothing was changed; see `bursar data --help` for ways to inspect, salvage or restore"));
  }
  BURSAR_RETURN_IF_ERROR(prepared.status());
  DurableInstance& instance = **prepared;
  instance.calls().set_file_path(options.config_path);

  BURSAR_ASSIGN_OR_RETURN(const auto decision_log,
                          OpenDecisionLog(options, environment.files, log));
  instance.Watch(decision_log.get());

  std::unique_ptr<Replica> replica;
  if (options.fleet.wanted()) {
    BURSAR_ASSIGN_OR_RETURN(
        replica,
        Replica::Create(options.fleet, config, {instance, share, security, environment, log}));
  }
  const Served served{instance, replica.get(), decision_log.get()};

  // The ports come before the first write, so that a start that fails leaves the data as it was.
  BURSAR_ASSIGN_OR_RETURN(
      const auto rpc, RpcServer::Bind(address, options.transport, security, instance, replica.get(),
                                      environment.clock));
  BURSAR_ASSIGN_OR_RETURN(const auto admin,
                          AdminServer::Start(admin_address, security, RoutesFor(served, *rpc)));
  BURSAR_RETURN_IF_ERROR(instance.Begin());
  LogOpening(instance, options.data_dir, log);
  absl::Status status = ServeUntilStopped(*rpc, *admin, served, environment.clock, log, stop);
  status.Update(instance.checkpoints().WriteLast());
  return status;
}

}  // namespace bursar
