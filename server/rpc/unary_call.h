// Unary calls on gRPC's completion-queue API.
#pragma once

#include <google/protobuf/arena.h>
#include <grpcpp/grpcpp.h>

#include <array>
#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <type_traits>

#include "server/base/call_stats.h"
#include "server/instance/durable_instance.h"
#include "server/rpc/authorize.h"
#include "server/rpc/call_queue.h"
#include "server/rpc/channel.h"
#include "server/rpc/fleet_calls.h"

namespace bursar {

// Waits for one call of a method, passes it to the instance, and answers when the instance allows.
template <typename Service, typename Request, typename Response>
class UnaryCall final : public CallQueue::Call, public Backlog::Work {
 public:
  using Responder = grpc::ServerAsyncResponseWriter<Response>;

  struct Method {
    Service& service;
    void (Service::*request)(grpc::ServerContext*, Request*, Responder*, grpc::CompletionQueue*,
                             grpc::ServerCompletionQueue*, void*);
    DurableInstance& instance;
    DurableInstance::Reply (DurableInstance::*handle)(const Request&, Response&);
    MethodStats& stats;
    const Tokens& tokens;
    Role role;
    FleetCalls* fleet;  // Null for a single server.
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
    arrived_at_ = queue_.clock().Now();
    reply_.status = Authorize(context_, method_.tokens, method_.role);
    if (!reply_.status.ok()) {
      Answer();
    } else if constexpr (kIsDecision) {
      queue_.Admit(*this, arrived_at_);
    } else if (!PassToFleet()) {
      Serve();
      Answer();
    }
    Listen(method_, queue_);
    return true;
  }

  void Serve() override { reply_ = (method_.instance.*method_.handle)(*request_, *response_); }

  void Refuse() override {
    reply_.status = absl::ResourceExhaustedError("the server is overloaded; nothing was decided");
  }

  void Answer() override {
    if (reply_.position == 0) return Finish(reply_.status);
    method_.instance.commits().WhenDurable(reply_.position,
                                           [this](const absl::Status& status) { Finish(status); });
  }

 private:
  static constexpr bool kIsDecision =
      std::is_same_v<Request, v1::DecideRequest> || std::is_same_v<Request, v1::BatchDecideRequest>;

  // A batch outgrows the first block, and would then take many of the default size.
  static google::protobuf::ArenaOptions ArenaOn(std::span<char> first_block) {
    google::protobuf::ArenaOptions options;
    options.initial_block = first_block.data();
    options.initial_block_size = first_block.size();
    options.start_block_size = size_t{4} << 10U;
    options.max_block_size = size_t{64} << 10U;
    return options;
  }

  bool PassToFleet() {
    const auto finish = [this](const absl::Status& status) { Finish(status); };
    if constexpr (requires { method_.fleet->Take(context_, *request_, *response_, finish); }) {
      return method_.fleet != nullptr &&
             method_.fleet->Take(context_, *request_, *response_, finish);
    } else {
      return false;
    }
  }

  void Count(const absl::Status& status) {
    method_.stats.Add(status, queue_.clock().Now() - arrived_at_);
    if constexpr (requires { response_->results(); }) {
      for (const auto& result : response_->results()) {
        if (result.has_error()) method_.stats.failed_items.Add(result.error().code());
      }
    }
  }

  void Finish(const absl::Status& status) {
    Count(status);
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
  absl::Time arrived_at_;
  DurableInstance::Reply reply_;
  grpc::ServerContext context_;
  Responder responder_{&context_};

  // Enough for a typical request and its response, so that they cost no allocation.
  alignas(std::max_align_t) std::array<char, 1536> arena_block_;
  google::protobuf::Arena arena_{ArenaOn(arena_block_)};
  Request* request_ = google::protobuf::Arena::CreateMessage<Request>(&arena_);
  Response* response_ = google::protobuf::Arena::CreateMessage<Response>(&arena_);
};

}  // namespace bursar
