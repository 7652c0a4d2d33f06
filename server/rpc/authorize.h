#pragma once

#include <grpcpp/server_context.h>

#include "server/security/tokens.h"

namespace bursar {

inline absl::Status Authorize(const grpc::ServerContext& context, const Tokens& tokens, Role role) {
  if (tokens.empty()) return absl::OkStatus();  // Before gRPC goes to the trouble of the metadata.
  const auto& metadata = context.client_metadata();
  const auto header = metadata.find("authorization");
  if (header == metadata.end()) return tokens.Authorize("", role);
  return tokens.Authorize({header->second.data(), header->second.size()}, role);
}

}  // namespace bursar
