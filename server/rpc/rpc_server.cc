#include "server/rpc/rpc_server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/health_check_service_interface.h>

#include <chrono>
#include <thread>
#include <vector>

#include "bursar/v1/bursar.grpc.pb.h"
#include "server/base/status.h"
#include "server/config/limits.h"
#include "server/rpc/unary_call.h"

namespace bursar {
namespace {

// Calls of one method that a queue can take in before gRPC has to park them.
constexpr int kListenersPerMethod = 32;
constexpr std::chrono::seconds kShutdownGrace{2};
constexpr size_t kBackupPieceBytes = size_t{1} << 20U;

using Stubs = v1::Bursar;
using AsyncMethods = Stubs::WithAsyncMethod_Decide<Stubs::WithAsyncMethod_Report<
    Stubs::WithAsyncMethod_BatchDecide<Stubs::WithAsyncMethod_BatchReport<
        Stubs::WithAsyncMethod_GetStatus<Stubs::WithAsyncMethod_GetConfig<Stubs::Service>>>>>>;

// Backup is long and rare, so it alone runs on gRPC's own threads.
class Service final : public AsyncMethods {
 public:
  explicit Service(DurableInstance& instance) : instance_(instance) {}

  void Listen(CallQueue& queue) {
    Listen(queue, &Service::RequestDecide, &DurableInstance::Decide);
    Listen(queue, &Service::RequestReport, &DurableInstance::Report);
    Listen(queue, &Service::RequestBatchDecide, &DurableInstance::BatchDecide);
    Listen(queue, &Service::RequestBatchReport, &DurableInstance::BatchReport);
    Listen(queue, &Service::RequestGetStatus, &DurableInstance::GetStatus);
    Listen(queue, &Service::RequestGetConfig, &DurableInstance::GetConfig);
  }

  grpc::Status Backup(grpc::ServerContext* /*context*/, const v1::BackupRequest* /*request*/,
                      grpc::ServerWriter<v1::BackupResponse>* writer) override {
    return ToGrpc(instance_.Backup([&](absl::string_view bytes) {
      v1::BackupResponse piece;
      for (size_t at = 0; at < bytes.size(); at += kBackupPieceBytes) {
        piece.set_data(std::string(bytes.substr(at, kBackupPieceBytes)));
        if (!writer->Write(piece)) return absl::CancelledError("the caller has gone");
      }
      return absl::OkStatus();
    }));
  }

 private:
  template <typename RequestMethod, typename Request, typename Response>
  void Listen(CallQueue& queue, RequestMethod request,
              DurableInstance::Reply (DurableInstance::*handle)(const Request&, Response&)) {
    for (int i = 0; i < kListenersPerMethod; ++i) {
      UnaryCall<Service, Request, Response>::Listen({*this, request, instance_, handle}, queue);
    }
  }

  DurableInstance& instance_;
};

class GrpcServer final : public RpcServer {
 public:
  GrpcServer(Address address, DurableInstance& instance)
      : address_(std::move(address)), service_(instance) {}
  ~GrpcServer() override { Stop(); }

  absl::Status Bind(int threads) {
    grpc::EnableDefaultHealthCheckService(true);
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();
    grpc::ServerBuilder builder;
    // Otherwise a second server could share the port unnoticed, and split the traffic.
    builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
    builder.SetMaxReceiveMessageSize(kMaxMessageBytes);
    const std::string wanted = address_.ToString();
    builder.AddListeningPort(wanted, grpc::InsecureServerCredentials(), &address_.port);
    builder.RegisterService(&service_);
    for (int i = 0; i < threads; ++i) {
      queues_.push_back(std::make_unique<CallQueue>(builder.AddCompletionQueue()));
    }
    server_ = builder.BuildAndStart();
    if (!server_) {
      return absl::UnavailableError(absl::StrCat("cannot listen on ", wanted,
                                                 ": the port is taken, or the address is not this "
                                                 "machine's; choose another with --listen"));
    }
    SetServing(false);
    return absl::OkStatus();
  }

  void Serve() override {
    for (const std::unique_ptr<CallQueue>& queue : queues_) {
      service_.Listen(*queue);
      threads_.emplace_back(&CallQueue::Run, queue.get());
    }
    SetServing(true);
  }

  const Address& address() const override { return address_; }

  void SetServing(bool serving) override {
    server_->GetHealthCheckService()->SetServingStatus(Stubs::service_full_name(), serving);
    server_->GetHealthCheckService()->SetServingStatus(serving);
  }

  void Stop() override {
    if (server_ && !std::exchange(stopped_, true)) {
      server_->GetHealthCheckService()->Shutdown();
      server_->Shutdown(std::chrono::system_clock::now() + kShutdownGrace);
    }
    for (std::thread& thread : threads_) thread.join();
    threads_.clear();
  }

 private:
  Address address_;
  Service service_;
  std::vector<std::unique_ptr<CallQueue>> queues_;
  std::unique_ptr<grpc::Server> server_;
  std::vector<std::thread> threads_;
  bool stopped_ = false;
};

}  // namespace

absl::StatusOr<std::unique_ptr<RpcServer>> RpcServer::Bind(const Address& address, int threads,
                                                           DurableInstance& instance) {
  auto server = std::make_unique<GrpcServer>(address, instance);
  BURSAR_RETURN_IF_ERROR(server->Bind(threads));
  return server;
}

}  // namespace bursar
