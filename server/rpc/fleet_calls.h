#pragma once

#include <absl/status/status.h>

#include <functional>

#include "bursar/v1/bursar.pb.h"
#include "server/wire/wire_request.h"
#include "server/wire/wire_results.h"

namespace grpc {
class ServerContext;
class Service;
}  // namespace grpc

namespace bursar {

// The calls that a replica cannot answer from its own instance alone. Thread-safe.
class FleetCalls {
 public:
  using Context = grpc::ServerContext;
  using Done = std::function<void(const absl::Status&)>;

  virtual ~FleetCalls() = default;

  // Each returns false to leave the call to the instance. Otherwise it calls `done` once, on any
  // thread, and its arguments must last until then. None waits.
  virtual bool Take(const Context& context, const WireRequest<ReportView>& request,
                    v1::ReportResponse& response, Done done) = 0;
  virtual bool Take(const Context& context, const WireRequest<BatchView<ReportView>>& batch,
                    WireResults& results, Done done) = 0;
  virtual bool Take(const Context& context, const v1::GetStatusRequest& request,
                    v1::GetStatusResponse& response, Done done) = 0;
  virtual bool Take(const Context& context, const v1::UpdateConfigRequest& request,
                    v1::UpdateConfigResponse& response, Done done) = 0;

  // It waits for etcd.
  virtual absl::Status Release(const v1::ReleaseReplicaRequest& request,
                               v1::ReleaseReplicaResponse& response) = 0;

  // What the other replicas call.
  virtual grpc::Service& peer_service() = 0;
};

}  // namespace bursar
