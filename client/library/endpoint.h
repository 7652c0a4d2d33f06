#pragma once

#include <absl/status/statusor.h>

#include "bursar/v1/bursar.pb.h"

namespace bursar {

// Why one item of a batch failed.
inline absl::Status ToStatus(const v1::Error& error) {
  return {static_cast<absl::StatusCode>(error.code()), error.message()};
}

// An instance that traffic can be played against, over the network or in this process.
class Endpoint {
 public:
  virtual ~Endpoint() = default;

  virtual absl::StatusOr<v1::DecideResponse> Decide(const v1::DecideRequest& request) {
    v1::BatchDecideRequest batch;
    *batch.add_requests() = request;
    const absl::StatusOr<v1::BatchDecideResponse> answers = BatchDecide(batch);
    if (!answers.ok()) return answers.status();
    if (answers->results(0).has_error()) return ToStatus(answers->results(0).error());
    return answers->results(0).response();
  }

  virtual absl::StatusOr<v1::BatchDecideResponse> BatchDecide(
      const v1::BatchDecideRequest& request) = 0;
  virtual absl::StatusOr<v1::BatchReportResponse> BatchReport(
      const v1::BatchReportRequest& request) = 0;
  virtual absl::StatusOr<v1::GetStatusResponse> GetStatus() = 0;
  virtual absl::StatusOr<v1::InstanceConfig> GetConfig() = 0;
  // An endpoint need not have items.
  virtual absl::StatusOr<v1::PutItemsResponse> PutItems(const v1::PutItemsRequest& /*request*/) {
    return absl::UnimplementedError("this endpoint has no items");
  }
  virtual absl::StatusOr<v1::GetItemsResponse> GetItems(const v1::GetItemsRequest& /*request*/) {
    return absl::UnimplementedError("this endpoint has no items");
  }
};

}  // namespace bursar
