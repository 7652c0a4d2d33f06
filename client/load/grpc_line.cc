#include <thread>

#include "bursar/v1/bursar.grpc.pb.h"
#include "client/library/channel.h"
#include "client/load/line.h"
#include "common/status.h"

namespace bursar {
namespace {

using Stub = v1::Bursar::Stub;

// A call in flight. The completion queue owns it.
class Call {
 public:
  virtual ~Call() = default;
  virtual void Finish() = 0;
};

template <typename Response, typename Done>
struct TypedCall final : Call {
  explicit TypedCall(Done when_done) : done(std::move(when_done)) {}
  void Finish() override { done(FromGrpc(status), response); }

  Done done;
  grpc::ClientContext context;
  grpc::Status status;
  Response response;
};

// Passes on a unary response as a batch of one.
template <typename Batch, typename Done>
auto AsBatch(Done done) {
  return [done = std::move(done)](const absl::Status& status, auto& response) {
    Batch batch;
    batch.add_results()->mutable_response()->Swap(&response);
    done(status, batch);
  };
}

class GrpcLine final : public Line {
 public:
  GrpcLine(const std::shared_ptr<grpc::Channel>& channel, ClientOptions server, bool unary)
      : stub_(channel), server_(std::move(server)), unary_(unary), thread_([this] { Receive(); }) {}

  ~GrpcLine() override {
    queue_.Shutdown();
    thread_.join();
  }

  void Decide(const v1::BatchDecideRequest& request, OnDecided done) override {
    if (!unary_) return Start(&Stub::AsyncBatchDecide, request, std::move(done));
    Start(&Stub::AsyncDecide, request.requests(0),
          AsBatch<v1::BatchDecideResponse>(std::move(done)));
  }

  void Report(const v1::BatchReportRequest& request, OnReported done) override {
    if (!unary_) return Start(&Stub::AsyncBatchReport, request, std::move(done));
    Start(&Stub::AsyncReport, request.requests(0),
          AsBatch<v1::BatchReportResponse>(std::move(done)));
  }

 private:
  template <typename Request, typename Response, typename Done>
  void Start(std::unique_ptr<grpc::ClientAsyncResponseReader<Response>> (Stub::*method)(
                 grpc::ClientContext*, const Request&, grpc::CompletionQueue*),
             const Request& request, Done done) {
    auto* call = new TypedCall<Response, Done>(std::move(done));
    call->context.set_deadline(FromNow(server_.deadline));
    AddToken(server_.token, call->context);
    // The reader lives in the call's arena, which may be gone as soon as Finish has been asked for.
    (stub_.*method)(&call->context, request, &queue_)
        .release()
        ->Finish(&call->response, &call->status, static_cast<Call*>(call));
  }

  void Receive() {
    void* tag = nullptr;
    for (bool ok = false; queue_.Next(&tag, &ok);) {
      std::unique_ptr<Call>(static_cast<Call*>(tag))->Finish();
    }
  }

  Stub stub_;
  const ClientOptions server_;
  const bool unary_;
  grpc::CompletionQueue queue_;
  std::thread thread_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Line>> OpenGrpcLine(const ClientOptions& server, bool unary) {
  // Both cost CPU in every call, and a retry would hide a failure.
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  arguments.SetInt(GRPC_ARG_ENABLE_CHANNELZ, 0);
  const std::shared_ptr<grpc::Channel> channel = OpenChannel(server, arguments);
  if (!channel->WaitForConnected(
          gpr_time_add(gpr_now(GPR_CLOCK_MONOTONIC), FromNow(server.deadline)))) {
    return absl::UnavailableError("cannot open a connection to " + server.address);
  }
  return std::make_unique<GrpcLine>(channel, server, unary);
}

}  // namespace bursar
