#include "server/rpc/rpc_server.h"

#include <grpc/grpc.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>

#include <algorithm>
#include <climits>
#include <thread>
#include <vector>

#include "bursar/v1/bursar.grpc.pb.h"
#include "common/status.h"
#include "server/config/limits.h"
#include "server/rpc/health_service.h"
#include "server/rpc/pieces.h"
#include "server/rpc/tls_credentials.h"
#include "server/rpc/unary_call.h"
#include "server/rpc/unix_socket.h"

namespace bursar {
namespace {

// Calls of one method that a queue can take in before gRPC has to park them. Few, since Debian's
// gRPC searches through all listeners at each event.
constexpr int kListenersPerMethod = 8;
// Each takes memory. Beyond this, a client holds its calls back.
constexpr int kMaxCallsPerConnection = 2048;
constexpr absl::Duration kShutdownGrace = absl::Seconds(2);
// By default gRPC throws off an idle caller that pings more often than every two hours.
constexpr int kShortestPingIntervalMs = 500;

void Configure(grpc::ServerBuilder& builder) {
  // Otherwise a second server could share the port unnoticed, and split the traffic.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_MAX_CONCURRENT_STREAMS, kMaxCallsPerConnection);
  builder.SetMaxReceiveMessageSize(kMaxMessageBytes);
  builder.AddChannelArgument(GRPC_ARG_ENABLE_CHANNELZ, 0);  // Nothing serves its counts.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             kShortestPingIntervalMs);
}

void LimitConnectionAge(absl::Duration age, grpc::ServerBuilder& builder) {
  if (age == absl::ZeroDuration()) return;
  builder.AddChannelArgument(
      GRPC_ARG_MAX_CONNECTION_AGE_MS,
      static_cast<int>(std::clamp<int64_t>(absl::ToInt64Milliseconds(age), 1, INT_MAX)));
}

using Stubs = v1::Bursar;
using ItemMethods = Stubs::WithAsyncMethod_PutItems<
    Stubs::WithAsyncMethod_GetItems<Stubs::WithAsyncMethod_RemoveItems<Stubs::Service>>>;
using AsyncMethods =
    Stubs::WithAsyncMethod_Decide<Stubs::WithAsyncMethod_Report<Stubs::WithAsyncMethod_BatchDecide<
        Stubs::WithAsyncMethod_BatchReport<Stubs::WithAsyncMethod_GetStatus<
            Stubs::WithAsyncMethod_GetConfig<Stubs::WithAsyncMethod_UpdateConfig<ItemMethods>>>>>>>;

// Backup and ReleaseReplica are long and rare, so they run on gRPC's own threads.
class Service final : public AsyncMethods {
 public:
  Service(DurableInstance& instance, FleetCalls* fleet, const Tokens& tokens, const Clock& clock)
      : instance_(instance), fleet_(fleet), tokens_(tokens), clock_(clock) {
    for (int i = 0; i < methods_.method_count(); ++i) stats_[methods_.method(i)->name()];
  }

  // The generated Request methods take only generated messages.
  using grpc::Service::RequestAsyncUnary;

  const CallStats& stats() const { return stats_; }
  CallGate& gate() { return gate_; }

  void Listen(CallQueue& queue) {
    Listen(queue, "Decide", &InstanceCalls::Decide);
    Listen(queue, "Report", &InstanceCalls::Report);
    Listen(queue, "BatchDecide", &InstanceCalls::BatchDecide);
    Listen(queue, "BatchReport", &InstanceCalls::BatchReport);
    Listen(queue, "GetStatus", &InstanceCalls::GetStatus);
    Listen(queue, "GetConfig", &InstanceCalls::GetConfig);
    Listen(queue, "UpdateConfig", &InstanceCalls::UpdateConfig, Role::kOperator);
    Listen(queue, "PutItems", &InstanceCalls::PutItems, Role::kOperator);
    Listen(queue, "GetItems", &InstanceCalls::GetItems);
    Listen(queue, "RemoveItems", &InstanceCalls::RemoveItems, Role::kOperator);
  }

  grpc::Status Backup(grpc::ServerContext* context, const v1::BackupRequest* /*request*/,
                      grpc::ServerWriter<v1::BackupResponse>* writer) override {
    return ForOperator("Backup", *context, [&] {
      return instance_.checkpoints().Backup(
          [&](absl::string_view bytes) { return WritePieces(bytes, *writer); });
    });
  }

  grpc::Status ReleaseReplica(grpc::ServerContext* context,
                              const v1::ReleaseReplicaRequest* request,
                              v1::ReleaseReplicaResponse* response) override {
    return ForOperator("ReleaseReplica", *context, [&] {
      return fleet_ != nullptr ? fleet_->Release(*request, *response)
                               : absl::FailedPreconditionError("this server is not in a fleet");
    });
  }

 private:
  grpc::Status ForOperator(const char* name, const grpc::ServerContext& context,
                           absl::FunctionRef<absl::Status()> serve) {
    const absl::Time began = clock_.Now();
    const CallGate::Pass pass = gate_.Enter();
    absl::Status status = pass ? Authorize(context, tokens_, Role::kOperator) : CallGate::Refusal();
    if (status.ok()) status = serve();
    stats_.at(name).Add(status, clock_.Now() - began);
    return ToGrpc(status);
  }

  template <typename Request, typename Response>
  void Listen(CallQueue& queue, const char* name,
              Reply (InstanceCalls::*handle)(const Request&, Response&),
              Role role = Role::kCaller) {
    const int index = methods_.FindMethodByName(name)->index();
    for (int i = 0; i < kListenersPerMethod; ++i) {
      UnaryCall<Service, Request, Response>::Listen(
          {*this, index, instance_, handle, stats_.at(name), tokens_, role, fleet_, gate_}, queue);
    }
  }

  const google::protobuf::ServiceDescriptor& methods_ =
      *google::protobuf::DescriptorPool::generated_pool()->FindServiceByName(
          Stubs::service_full_name());
  DurableInstance& instance_;
  FleetCalls* fleet_;
  const Tokens& tokens_;
  const Clock& clock_;
  CallStats stats_;
  CallGate gate_;
};

class GrpcServer final : public RpcServer {
 public:
  GrpcServer(Address address, const Security& security, DurableInstance& instance,
             FleetCalls* fleet, const Clock& clock)
      : address_(std::move(address)),
        service_(instance, fleet, security.tokens, clock),
        credentials_(security.certificates ? MakeTlsCredentials(*security.certificates)
                                           : grpc::InsecureServerCredentials()) {}
  ~GrpcServer() override { Stop(); }

  absl::Status Bind(const TransportOptions& options, FleetCalls* fleet, const Clock& clock) {
    const std::string& socket_path = address_.socket_path;
    if (!socket_path.empty()) BURSAR_RETURN_IF_ERROR(CheckSocketIsFree(socket_path));
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();
    grpc::ServerBuilder builder;
    Configure(builder);
    const std::string wanted = address_.ToString();
    builder.AddListeningPort(wanted, credentials_, &address_.port);
    builder.RegisterService(&service_).RegisterService(&health_);
    if (fleet != nullptr) {
      builder.RegisterService(&fleet->peer_service());
      LimitConnectionAge(options.max_connection_age, builder);
    }
    for (int i = 0; i < options.threads; ++i) {
      queues_.push_back(
          std::make_unique<CallQueue>(builder.AddCompletionQueue(), options.max_wait, clock));
    }
    server_ = builder.BuildAndStart();
    if (!server_) {
      return absl::UnavailableError(
          absl::StrCat("cannot listen on ", wanted,
                       socket_path.empty()
                           ? ": the port is taken, or the address is not this machine's"
                           : ": its directory is missing or not writable, or a file is in the way",
                       "; choose another with --listen"));
    }
    return socket_path.empty() ? absl::OkStatus() : ShareSocketWithGroup(socket_path);
  }

  void Serve() override {
    for (const std::unique_ptr<CallQueue>& queue : queues_) {
      service_.Listen(*queue);
      threads_.emplace_back(&CallQueue::Run, queue.get());
    }
  }

  const Address& address() const override { return address_; }
  const CallStats& stats() const override { return service_.stats(); }

  void SetServing(bool serving) override { health_.SetServing(serving); }

  void Stop() override {
    if (server_ && !std::exchange(stopped_, true)) {
      health_.Stop();
      service_.gate().Drain(kShutdownGrace);
      // Shutdown answers CANCELLED to the calls that are just arriving. This closes their
      // connections instead, which callers see as UNAVAILABLE.
      grpc_server_cancel_all_calls(server_->c_server());
      server_->Shutdown(gpr_inf_past(GPR_CLOCK_MONOTONIC));
    }
    for (std::thread& thread : threads_) thread.join();
    threads_.clear();
  }

 private:
  Address address_;
  Service service_;
  std::shared_ptr<grpc::ServerCredentials> credentials_;
  HealthService health_{Stubs::service_full_name(), service_.gate()};
  std::vector<std::unique_ptr<CallQueue>> queues_;
  std::unique_ptr<grpc::Server> server_;
  std::vector<std::thread> threads_;
  bool stopped_ = false;
};

}  // namespace

absl::StatusOr<std::unique_ptr<RpcServer>> RpcServer::Bind(const Address& address,
                                                           const TransportOptions& options,
                                                           const Security& security,
                                                           DurableInstance& instance,
                                                           FleetCalls* fleet, const Clock& clock) {
  auto server = std::make_unique<GrpcServer>(address, security, instance, fleet, clock);
  BURSAR_RETURN_IF_ERROR(server->Bind(options, fleet, clock));
  return server;
}

}  // namespace bursar
