// What all code that makes or answers gRPC calls shares. It needs no library but gRPC and Abseil.
#pragma once

#include <absl/status/status.h>
#include <absl/time/time.h>
#include <grpcpp/grpcpp.h>

#include <memory>
#include <optional>
#include <string>

#include "common/limits.h"

namespace bursar {

// A call may say in this header that it accepts a larger response than gRPC does by default.
inline constexpr const char* kResponseLimitHeader = "bursar-max-response-bytes";

// A channel with a connection of its own: a shared one that has just failed would make a new client
// wait out its backoff.
inline std::shared_ptr<grpc::Channel> OpenChannel(
    const std::string& address, const std::optional<grpc::SslCredentialsOptions>& tls,
    grpc::ChannelArguments arguments = {}) {
  arguments.SetMaxReceiveMessageSize(kMaxMessageBytes);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  // By default a client could miss two minutes of a server that has come back.
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 1000);
  // Or half a minute of one that has come back at another address.
  arguments.SetInt(GRPC_ARG_DNS_MIN_TIME_BETWEEN_RESOLUTIONS_MS, 1000);
  return grpc::CreateCustomChannel(
      address, tls ? grpc::SslCredentials(*tls) : grpc::InsecureChannelCredentials(), arguments);
}

// For OpenChannel. gRPC would otherwise obey `http_proxy`, which is set for reaching the internet.
inline grpc::ChannelArguments WithoutProxy(grpc::ChannelArguments arguments = {}) {
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  return arguments;
}

inline gpr_timespec FromNow(absl::Duration duration) {
  if (duration == absl::InfiniteDuration()) return gpr_inf_future(GPR_TIMESPAN);
  return gpr_time_from_micros(absl::ToInt64Microseconds(duration), GPR_TIMESPAN);
}

inline void AddToken(const std::string& token, grpc::ClientContext& context) {
  if (!token.empty()) context.AddMetadata("authorization", "Bearer " + token);
}

inline absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

inline grpc::Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), std::string(status.message())};
}

}  // namespace bursar
