#pragma once

#include <absl/strings/match.h>
#include <absl/strings/strip.h>

#include <algorithm>
#include <array>
#include <memory>

#include "client/library/client.h"
#include "common/channel.h"

namespace bursar {

// Whether a gRPC target is on this machine.
inline bool IsLoopback(absl::string_view target) {
  for (const char* scheme : {"dns:///", "dns:", "ipv4:", "ipv6:"})
    absl::ConsumePrefix(&target, scheme);
  constexpr std::array kStarts = {"localhost:", "127.", "[::1]", "0.0.0.0:", "[::]", "unix:"};
  return std::ranges::any_of(
      kStarts, [&](const char* start) { return absl::StartsWithIgnoreCase(target, start); });
}

inline std::shared_ptr<grpc::Channel> OpenChannel(const ClientOptions& options,
                                                  grpc::ChannelArguments arguments = {}) {
  if (IsLoopback(options.address)) arguments = WithoutProxy(arguments);
  if (options.round_robin) arguments.SetLoadBalancingPolicyName("round_robin");
  if (!options.tls) return OpenChannel(options.address, std::nullopt, arguments);
  const TlsOptions& tls = *options.tls;
  if (!tls.server_name.empty()) arguments.SetSslTargetNameOverride(tls.server_name);
  return OpenChannel(options.address, {{tls.ca, tls.key, tls.certificate}}, arguments);
}

}  // namespace bursar
