// Unary calls on gRPC's completion-queue API.
#pragma once

#include <google/protobuf/arena.h>
#include <grpcpp/grpcpp.h>

#include <array>
#include <cstddef>
#include <memory>
#include <string>

#include "server/instance/durable_instance.h"

namespace bursar {

inline grpc::Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), std::string(status.message())};
}

// One completion queue, and the calls that it serves on one thread.
class CallQueue {
 public:
  // From the moment it is given to gRPC as a tag, a call is owned by the queue.
  class Call {
   public:
    virtual ~Call() = default;
    // Handles an event, and returns whether another will come.
    virtual bool Proceed(bool ok) = 0;
  };

  explicit CallQueue(std::unique_ptr<grpc::ServerCompletionQueue> queue)
      : queue_(std::move(queue)) {}

  grpc::ServerCompletionQueue* get() const { return queue_.get(); }

  void* Adopt(std::unique_ptr<Call> call) {
    ++calls_;
    return call.release();
  }

  // After the server is gone, so that no late answer can find the queue closed.
  ~CallQueue() {
    queue_->Shutdown();
    void* tag = nullptr;
    for (bool ok = false; queue_->Next(&tag, &ok);) {
    }
  }

  // Returns once the server has shut down and every call is over.
  void Run() {
    void* tag = nullptr;
    bool ok = false;
    while (calls_ > 0 && queue_->Next(&tag, &ok)) {
      auto* call = static_cast<Call*>(tag);
      if (call->Proceed(ok)) continue;
      delete call;
      --calls_;
    }
  }

 private:
  std::unique_ptr<grpc::ServerCompletionQueue> queue_;
  size_t calls_ = 0;
};

// Waits for one call of a method, passes it to the instance, and answers when the instance allows.
template <typename Service, typename Request, typename Response>
class UnaryCall final : public CallQueue::Call {
 public:
  using Responder = grpc::ServerAsyncResponseWriter<Response>;

  struct Method {
    Service& service;
    void (Service::*request)(grpc::ServerContext*, Request*, Responder*, grpc::CompletionQueue*,
                             grpc::ServerCompletionQueue*, void*);
    DurableInstance& instance;
    DurableInstance::Reply (DurableInstance::*handle)(const Request&, Response&);
  };

  static void Listen(const Method& method, CallQueue& queue) {
    auto owned = std::make_unique<UnaryCall>(method, queue);
    UnaryCall& call = *owned;
    (method.service.*method.request)(&call.context_, call.request_, &call.responder_, queue.get(),
                                     queue.get(), queue.Adopt(std::move(owned)));
  }

  UnaryCall(const Method& method, CallQueue& queue) : method_(method), queue_(queue) {}

  bool Proceed(bool ok) override {
    if (!ok || std::exchange(arrived_, true)) return false;
    const DurableInstance::Reply reply = (method_.instance.*method_.handle)(*request_, *response_);
    if (reply.position == 0) {
      Finish(reply.status);
    } else {
      method_.instance.commits().WhenDurable(
          reply.position, [this](const absl::Status& status) { Finish(status); });
    }
    Listen(method_, queue_);
    return true;
  }

 private:
  void Finish(const absl::Status& status) {
    Call* tag = this;
    if (status.ok()) {
      responder_.Finish(*response_, grpc::Status::OK, tag);
    } else {
      responder_.FinishWithError(ToGrpc(status), tag);
    }
  }

  const Method method_;
  CallQueue& queue_;
  bool arrived_ = false;
  grpc::ServerContext context_;
  Responder responder_{&context_};

  // Enough for a typical request and its response, so that they cost no allocation.
  alignas(std::max_align_t) std::array<char, 1024> arena_block_;
  google::protobuf::Arena arena_{arena_block_.data(), arena_block_.size()};
  Request* request_ = google::protobuf::Arena::CreateMessage<Request>(&arena_);
  Response* response_ = google::protobuf::Arena::CreateMessage<Response>(&arena_);
};

}  // namespace bursar
