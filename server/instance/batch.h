#pragma once

#include <absl/status/status.h>

#include <string>

#include "server/base/status.h"
#include "server/config/limits.h"

namespace bursar {

// Answers each request of a batch with `handle(request, response)`, which may fail alone.
template <typename BatchRequest, typename BatchResponse, typename Handle>
absl::Status RunBatch(const BatchRequest& batch, BatchResponse& answers, const Handle& handle) {
  if (batch.requests().size() > kMaxBatchSize) {
    return Invalid("requests: ", batch.requests().size(), " is above the limit of ", kMaxBatchSize);
  }
  answers.Clear();
  answers.mutable_results()->Reserve(batch.requests().size());
  for (const auto& request : batch.requests()) {
    auto& result = *answers.add_results();
    if (const absl::Status status = handle(request, *result.mutable_response()); !status.ok()) {
      result.mutable_error()->set_code(status.raw_code());
      result.mutable_error()->set_message(std::string(status.message()));
    }
  }
  return absl::OkStatus();
}

}  // namespace bursar
