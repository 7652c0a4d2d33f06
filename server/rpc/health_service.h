#pragma once

#include <condition_variable>
#include <string>

#include "common/mutex.h"
#include "grpc/health/v1/health.grpc.pb.h"
#include "server/rpc/call_gate.h"

namespace bursar {

// grpc.health.v1.Health, for the whole server and for one service. gRPC's own starts threads that
// compete to read every socket, which adds a third to the cost of a call. Thread-safe.
class HealthService final : public grpc::health::v1::Health::Service {
 public:
  using Request = grpc::health::v1::HealthCheckRequest;
  using Response = grpc::health::v1::HealthCheckResponse;

  // It starts as not serving. `gate` must outlive it.
  HealthService(std::string service, CallGate& gate) : service_(std::move(service)), gate_(gate) {}

  void SetServing(bool serving);

  // Not serving, for good. Watchers are told, and let go.
  void Stop();

  grpc::Status Check(grpc::ServerContext* context, const Request* request,
                     Response* response) override;
  grpc::Status Watch(grpc::ServerContext* context, const Request* request,
                     grpc::ServerWriter<Response>* writer) override;

 private:
  Response::ServingStatus StatusOf(const Request& request) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const std::string service_;
  CallGate& gate_;
  Mutex mutex_;
  std::condition_variable changed_;
  bool serving_ ABSL_GUARDED_BY(mutex_) = false;
  bool stopped_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace bursar
