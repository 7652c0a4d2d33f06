#include "server/fleet/replica.h"

#include <grpcpp/impl/service_type.h>
#include <grpcpp/server_context.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <bit>
#include <climits>
#include <set>

#include "common/status.h"
#include "server/base/text.h"
#include "server/config/config_changes.h"
#include "server/config/limits.h"
#include "server/fleet/etcd_client.h"
#include "server/fleet/fleet_status.h"
#include "server/fleet/member_thread.h"
#include "server/fleet/peer_client.h"
#include "server/fleet/peer_models.h"
#include "server/fleet/peer_service.h"
#include "server/fleet/report_router.h"
#include "server/fleet/workers.h"

namespace bursar {
namespace {

constexpr int kStatusThreads = 3;
constexpr size_t kMostWaitingCalls = 64;

bool IsWildcard(const Address& address) {
  return address.host == "0.0.0.0" || address.host == "::";
}

std::string AdvertisedAddress(const FleetOptions& options, Address listening) {
  if (!options.advertise.empty()) return options.advertise;
  std::array<char, HOST_NAME_MAX + 1> host{};
  if (IsWildcard(listening) && gethostname(host.data(), HOST_NAME_MAX) == 0)
    listening.host = host.data();
  return listening.ToString();
}

absl::Status StatusOf(const v1::Error& error) {
  return {static_cast<absl::StatusCode>(error.code()), error.message()};
}

class FleetReplica final : public Replica {
 public:
  FleetReplica(FleetOptions options, v1::InstanceConfig file, const Surroundings& around,
               std::unique_ptr<Etcd> etcd, std::string peer_ca, uint64_t run)
      : options_(std::move(options)),
        file_(std::move(file)),
        run_(run),
        calls_(around.instance.calls()),
        instance_(around.instance, around.share),
        clock_(around.environment.clock),
        log_(around.log),
        etcd_(std::move(etcd)),
        registry_(*etcd_, options_.prefix, file_.name(), stats_),
        peers_(PeerClient::Create({around.security.tokens.strongest(),
                                   around.security.certificates.get(), std::move(peer_ca)})),
        router_(instance_.identity().tag, around.instance, *peers_, clock_, stats_),
        member_(instance_, *peers_, clock_, log_),
        service_(MakePeerService(instance_, around.security.tokens,
                                 around.security.tokens.strongest_role(), [this](bool catch_up) {
                                   if (catch_up) member_.CatchUp();
                                   return DescribeSelf(instance_, *member_.membership());
                                 })) {}

  absl::Status Start(const Address& listening, Hooks hooks) override {
    Member::Options options{
        options_.replica, AdvertisedAddress(options_, listening), run_, file_,
        [this](std::span<const Peer> peers) { LearnFromPeers(peers, *peers_, instance_, log_); }};
    return member_.Start(
        std::make_unique<Member>(std::move(options), registry_, instance_, clock_),
        [this, on_ready = std::move(hooks.on_ready)] {
          LogOverrides();
          on_ready();
        },
        std::move(hooks.on_refused));
  }

  absl::Status Stop() override { return member_.Stop(); }
  absl::Status readiness() const override { return member_.readiness(); }

  v1::GetStatusResponse Status(bool with_history) override {
    return Gather(BooksOf::kFleet, with_history);
  }
  v1::GetStatusResponse OwnStatus() override { return Gather(BooksOf::kReplica, false); }
  const FleetStats& stats() const override { return stats_; }

  bool Take(const Context& context, const WireRequest<ReportView>& request,
            v1::ReportResponse& response, Done done) override {
    if (router_.IsOwn(request)) return false;
    v1::BatchReportRequest batch;
    *batch.add_requests() = request.ToMessage();
    Route(context, batch,
          [&response, done = std::move(done)](const v1::BatchReportResponse& answers) {
            response = answers.results(0).response();
            done(StatusOf(answers.results(0).error()));
          });
    return true;
  }

  bool Take(const Context& context, const WireRequest<BatchView<ReportView>>& batch,
            WireResults& results, Done done) override {
    const auto is_own = [&](const ReportView& report) { return router_.IsOwn(report); };
    if (batch.size > kMaxBatchSize || std::ranges::all_of(batch.requests, is_own)) return false;
    Route(context, batch.ToMessage(),
          [&results, done = std::move(done)](const v1::BatchReportResponse& answers) {
            for (const v1::BatchReportResponse::Result& result : answers.results())
              result.has_error() ? results.Add(StatusOf(result.error()))
                                 : results.Add(result.response());
            done(absl::OkStatus());
          });
    return true;
  }

  bool Take(const Context& /*context*/, const v1::GetStatusRequest& request,
            v1::GetStatusResponse& response, Done done) override {
    return Offload(status_workers_, done, [this, &request, &response] {
      member_.AwaitStart();  // So whoever waits for an answer to this then gets no skips.
      response = Status(request.with_history());
      return absl::OkStatus();
    });
  }

  bool Take(const Context& /*context*/, const v1::UpdateConfigRequest& request,
            v1::UpdateConfigResponse& response, Done done) override {
    return Offload(update_workers_, done, [this, &request, &response] {
      member_.AwaitStart();
      BURSAR_RETURN_IF_ERROR(
          member_.With([&](Member& member) { return member.UpdateConfig(request, response); }));
      if (response.version() != request.expected_version()) Announce(response);
      return absl::OkStatus();
    });
  }

  absl::Status Release(const v1::ReleaseReplicaRequest& request,
                       v1::ReleaseReplicaResponse& response) override {
    std::vector<Peer> peers = member_.membership()->peers;
    for (Peer& peer : peers) peer.running = true;  // So that each gets its time to answer.
    const std::set<std::string> answering = peers_->IdsThatAnswer(peers);
    BURSAR_RETURN_IF_ERROR(
        member_.With([&](Member& member) { return member.Release(request, answering, response); }));
    if (response.released()) log_.Warning("released a replica", {{"replica", request.replica()}});
    return absl::OkStatus();
  }

  grpc::Service& peer_service() override { return *service_; }

 private:
  void Route(const Context& context, const v1::BatchReportRequest& batch,
             std::function<void(const v1::BatchReportResponse&)> done) {
    const auto answers = std::make_shared<v1::BatchReportResponse>();
    router_.Route(*member_.membership(), context.client_metadata().contains(kForwardedHeader),
                  batch, *answers, [answers, done = std::move(done)] { done(*answers); });
  }

  static bool Offload(Workers& workers, const Done& done, std::function<absl::Status()> serve) {
    if (!workers.Add([done, serve = std::move(serve)] { done(serve()); }))
      done(absl::ResourceExhaustedError("too many calls wait for the other replicas"));
    return true;
  }

  v1::GetStatusResponse Gather(BooksOf books, bool with_history) {
    const std::shared_ptr<const Membership> fleet = member_.membership();
    return FleetStatus(instance_, *fleet, peers_->Describe(fleet->peers, /*catch_up=*/false), books,
                       with_history);
  }

  // They would find the update in etcd by themselves, but the operator should know when they have.
  void Announce(v1::UpdateConfigResponse& response) {
    const std::shared_ptr<const Membership> fleet = member_.membership();
    const auto answers = peers_->Describe(fleet->peers, /*catch_up=*/true);
    for (size_t i = 0; i < answers.size(); ++i) {
      const storage::v1::Member& record = fleet->peers[i].record;
      const bool has_it =
          answers[i].ok() && answers[i]->status().config_version() >= response.version();
      if (has_it || record.state() != storage::v1::Member::STATE_RUNNING) continue;
      response.add_warnings(
          absl::StrCat("replica ", Quote(record.name()),
                       " has not confirmed it; if it runs, only the old config and ",
                       "its old grants limit it until it reaches etcd"));
    }
  }

  void LogOverrides() {
    v1::GetConfigResponse live;
    calls_.GetConfig({}, live);
    for (const v1::ConfigChange& change : ListChanges(file_, live.config())) {
      log_.Warning(
          "the fleet's config overrides the instance file",
          {{"key", change.key()}, {"file", change.before()}, {"in_force", change.after()}});
    }
  }

  const FleetOptions options_;
  const v1::InstanceConfig file_;
  const uint64_t run_;
  InstanceCalls& calls_;
  const LocalReplica instance_;
  const Clock& clock_;
  const Log& log_;
  FleetStats stats_;
  const std::unique_ptr<Etcd> etcd_;
  Registry registry_;
  const std::unique_ptr<PeerClient> peers_;
  ReportRouter router_;
  MemberThread member_;
  const std::unique_ptr<grpc::Service> service_;
  Workers status_workers_{kStatusThreads, kMostWaitingCalls};
  Workers update_workers_{1, kMostWaitingCalls};  // A pause must not queue behind statuses.
};

}  // namespace

absl::StatusOr<std::unique_ptr<Replica>> Replica::Create(const FleetOptions& options,
                                                         const v1::InstanceConfig& file,
                                                         const Surroundings& surroundings) {
  if (!options.peer_ca.empty() && surroundings.security.certificates == nullptr)
    return Invalid("--peer-ca needs --tls-cert and --tls-key");
  if (IsWildcard(Address::Parse(options.advertise).value_or(Address())))
    return Invalid("--advertise needs a host that the other replicas can call, not ",
                   options.advertise);
  FileSystem& files = surroundings.environment.files;
  std::array<uint8_t, sizeof(uint64_t)> random{};
  BURSAR_RETURN_IF_ERROR(surroundings.environment.entropy.Fill(random));
  const auto run = std::bit_cast<uint64_t>(random);
  BURSAR_ASSIGN_OR_RETURN(std::unique_ptr<Etcd> etcd, MakeEtcdClient(options.etcd, files, run));
  BURSAR_ASSIGN_OR_RETURN(std::string peer_ca, ReadPemFile(files, options.peer_ca));
  return std::make_unique<FleetReplica>(options, file, surroundings, std::move(etcd),
                                        std::move(peer_ca), run);
}

}  // namespace bursar
