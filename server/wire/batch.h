// Answers each request of a batch with `handle(request, response)`, which may fail alone.
#pragma once

#include <absl/status/status.h>

#include <string>

#include "common/status.h"
#include "server/config/limits.h"
#include "server/request/request_views.h"
#include "server/wire/wire_results.h"

namespace bursar {

inline absl::Status CheckBatchSize(size_t size) {
  if (size <= kMaxBatchSize) return absl::OkStatus();
  return Invalid("requests: ", size, " is above the limit of ", kMaxBatchSize);
}

inline void SetError(const absl::Status& status, v1::Error& error) {
  error.set_code(status.raw_code());
  error.set_message(std::string(status.message()));
}

// For callers in the same process, which have messages.
template <typename BatchRequest, typename BatchResponse, typename Handle>
absl::Status RunBatch(const BatchRequest& batch, BatchResponse& answers, const Handle& handle) {
  BURSAR_RETURN_IF_ERROR(CheckBatchSize(batch.requests().size()));
  answers.Clear();
  answers.mutable_results()->Reserve(batch.requests().size());
  for (const auto& request : batch.requests()) {
    auto& result = *answers.add_results();
    if (const absl::Status status = handle(request, *result.mutable_response()); !status.ok())
      SetError(status, *result.mutable_error());
  }
  return absl::OkStatus();
}

// For the transport, which has bytes.
template <typename View, typename Handle>
absl::Status RunBatch(const BatchView<View>& batch, WireResults& results, const Handle& handle) {
  BURSAR_RETURN_IF_ERROR(CheckBatchSize(batch.size));
  typename View::Response response;
  for (const View& request : batch.requests) {
    const absl::Status status = handle(request, response);
    status.ok() ? results.Add(response) : results.Add(status);
  }
  return absl::OkStatus();
}

}  // namespace bursar
