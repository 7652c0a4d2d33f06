#include "server/rpc/health_service.h"

namespace bursar {
namespace {

// A watcher that has gone keeps its thread for at most this long.
constexpr absl::Duration kWatcherCheckInterval = absl::Seconds(1);

}  // namespace

void HealthService::SetServing(bool serving) {
  const MutexLock lock(mutex_);
  serving_ = serving;
  changed_.notify_all();
}

void HealthService::Stop() {
  const MutexLock lock(mutex_);
  stopped_ = true;
  changed_.notify_all();
}

HealthService::Response::ServingStatus HealthService::StatusOf(const Request& request) const {
  if (!request.service().empty() && request.service() != service_) return Response::SERVICE_UNKNOWN;
  return serving_ && !stopped_ ? Response::SERVING : Response::NOT_SERVING;
}

grpc::Status HealthService::Check(grpc::ServerContext* /*context*/, const Request* request,
                                  Response* response) {
  const MutexLock lock(mutex_);
  response->set_status(StatusOf(*request));
  if (response->status() != Response::SERVICE_UNKNOWN) return grpc::Status::OK;
  return {grpc::StatusCode::NOT_FOUND, "the only service here is " + service_};
}

grpc::Status HealthService::Watch(grpc::ServerContext* context, const Request* request,
                                  grpc::ServerWriter<Response>* writer) {
  const CallGate::Pass pass = gate_.Enter();  // So that a stop waits until the watcher is told.
  Response sent;
  const MutexLock lock(mutex_);
  while (!context->IsCancelled()) {
    if (const Response::ServingStatus status = StatusOf(*request); status != sent.status()) {
      sent.set_status(status);
      const MutexUnlock unlock(mutex_);
      if (!writer->Write(sent)) break;
    } else if (stopped_) {
      break;
    } else {
      mutex_.WaitFor(changed_, kWatcherCheckInterval);
    }
  }
  return grpc::Status::OK;
}

}  // namespace bursar
