#pragma once

#include <absl/strings/numbers.h>
#include <grpcpp/server_context.h>

#include "common/channel.h"

namespace bursar {

// The size of the largest response that the caller accepts.
inline size_t ResponseLimit(const grpc::ServerContext& context) {
  const auto& metadata = context.client_metadata();
  const auto header = metadata.find(kResponseLimitHeader);
  size_t limit = 0;
  const bool stated = header != metadata.end() &&
                      absl::SimpleAtoi({header->second.data(), header->second.size()}, &limit);
  return stated ? limit : kUsualResponseBytes;
}

}  // namespace bursar
