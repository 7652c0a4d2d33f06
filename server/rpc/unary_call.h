// Unary calls on gRPC's completion-queue API.
#pragma once

#include <grpcpp/grpcpp.h>

#include <algorithm>
#include <concepts>
#include <memory>
#include <type_traits>

#include "common/channel.h"
#include "server/base/call_stats.h"
#include "server/durable/durable_instance.h"
#include "server/rpc/authorize.h"
#include "server/rpc/call_gate.h"
#include "server/rpc/call_queue.h"
#include "server/rpc/fleet_calls.h"
#include "server/rpc/response_limit.h"
#include "server/rpc/unsent_answers.h"
#include "server/rpc/wire_traits.h"

namespace bursar {

// Waits for one call of a method, passes it to the instance, and answers when the instance allows.
// `Request` is a message, or a view that is read straight from the bytes.
template <typename Service, typename Request, typename Response>
class UnaryCall final : public CallQueue::Call, public Backlog::Work {
 public:
  struct Method {
    Service& service;
    int index;  // Among the methods of the service.
    DurableInstance& instance;
    Reply (InstanceCalls::*handle)(const Request&, Response&);
    MethodStats& stats;
    const Tokens& tokens;
    Role role;
    FleetCalls* fleet;  // Null for a single server.
    CallGate& gate;
  };

  static void Listen(const Method& method, CallQueue& queue) {
    auto owned = std::make_unique<UnaryCall>(method, queue);
    UnaryCall& call = *owned;
    // Without this, a call cannot be asked whether its caller has given up.
    if constexpr (kIsDecision) call.context_.AsyncNotifyWhenDone(static_cast<Call*>(&call));
    method.service.RequestAsyncUnary(method.index, &call.context_, &call.request_, &call.responder_,
                                     queue.get(), queue.get(), queue.Adopt(std::move(owned)));
  }

  UnaryCall(const Method& method, CallQueue& queue) : method_(method), queue_(queue) {}

  bool Proceed(bool ok) override {
    if (std::exchange(arrived_, true)) return WindUp(ok);
    if (!ok) return false;
    arrived_at_ = queue_.clock().Now();
    pass_ = method_.gate.Enter();
    reply_.status = pass_ ? Authorize(context_, method_.tokens, method_.role) : CallGate::Refusal();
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

  void Serve() override {
    if (kIsDecision && context_.IsCancelled()) {
      reply_.status = absl::CancelledError("the caller has given up; nothing was decided");
      return;
    }
    if constexpr (std::is_same_v<Request, BatchView<DecideView>>) {
      if (!std::ranges::all_of(request_.requests, &DecideView::dry_run))
        response_.Limit(ResponseLimit(context_), request_.requests.size());
    }
    reply_ = (method_.instance.calls().*method_.handle)(request_, response_);
    if constexpr (std::is_same_v<Request, DecideView>) {
      if (request_.explain && !request_.dry_run) FitExplanation(ResponseLimit(context_), response_);
    }
  }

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
      std::is_same_v<Request, DecideView> || std::is_same_v<Request, BatchView<DecideView>>;

  // After the arrival, one event tells whether the answer was sent. A decision has another, before
  // or after that, when the call is over. Returns whether one is still to come.
  bool WindUp(bool ok) {
    if constexpr (kIsDecision) {
      if (!ok && reply_.status.ok()) CancelUnsent(request_, response_, method_.instance.calls());
    }
    return --events_left_ > 0;
  }

  bool PassToFleet() {
    const auto finish = [this](const absl::Status& status) { Finish(status); };
    if constexpr (requires { method_.fleet->Take(context_, request_, response_, finish); }) {
      return method_.fleet != nullptr && method_.fleet->Take(context_, request_, response_, finish);
    } else {
      return false;
    }
  }

  void Count(const absl::Status& status) {
    method_.stats.Add(status, queue_.clock().Now() - arrived_at_);
    if constexpr (std::is_same_v<Response, WireResults>) {
      for (const int code : response_.error_codes()) method_.stats.failed_items.Add(code);
    }
  }

  void Finish(const absl::Status& status) {
    Count(status);
    Call* tag = this;
    if (status.ok()) {
      responder_.Finish(response_, grpc::Status::OK, tag);
    } else {
      responder_.FinishWithError(ToGrpc(status), tag);
    }
  }

  const Method method_;
  CallQueue& queue_;
  bool arrived_ = false;
  int events_left_ = kIsDecision ? 2 : 1;
  CallGate::Pass pass_;
  absl::Time arrived_at_;
  Reply reply_;
  grpc::ServerContext context_;
  grpc::ServerAsyncResponseWriter<Response> responder_{&context_};
  std::conditional_t<std::derived_from<Request, google::protobuf::Message>, Request,
                     WireRequest<Request>>
      request_;
  Response response_;
};

}  // namespace bursar
