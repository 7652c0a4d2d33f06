#pragma once

#include <absl/status/status.h>

#include <functional>
#include <memory>

#include "bursar/v1/bursar.pb.h"
#include "client/library/client.h"

namespace bursar {

// One connection, on which many calls may be in flight. Each call gets one answer, on the line's
// own thread. All calls must have been answered before it is destroyed. Thread-safe.
class Line {
 public:
  using OnDecided = std::function<void(const absl::Status&, const v1::BatchDecideResponse&)>;
  using OnReported = std::function<void(const absl::Status&, const v1::BatchReportResponse&)>;

  virtual ~Line() = default;

  virtual void Decide(const v1::BatchDecideRequest& request, OnDecided done) = 0;
  virtual void Report(const v1::BatchReportRequest& request, OnReported done) = 0;
};

// If `unary`, each batch must hold one request, and goes by Decide or Report.
absl::StatusOr<std::unique_ptr<Line>> OpenGrpcLine(const ClientOptions& server, bool unary);

}  // namespace bursar
