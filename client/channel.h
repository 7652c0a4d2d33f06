// What the clients in this folder share of gRPC.
#pragma once

#include <absl/status/status.h>
#include <absl/time/time.h>
#include <grpcpp/grpcpp.h>

#include <memory>
#include <string>

#include "server/config/limits.h"

namespace bursar {

// A channel with a connection of its own: a shared one that has just failed would make a new client
// wait out its backoff.
inline std::shared_ptr<grpc::Channel> OpenChannel(const std::string& address,
                                                  grpc::ChannelArguments arguments = {}) {
  arguments.SetMaxReceiveMessageSize(kMaxMessageBytes);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
}

inline gpr_timespec FromNow(absl::Duration duration) {
  return gpr_time_from_micros(absl::ToInt64Microseconds(duration), GPR_TIMESPAN);
}

inline absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

}  // namespace bursar
