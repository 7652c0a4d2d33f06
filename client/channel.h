#pragma once

#include <memory>

#include "client/client.h"
#include "server/rpc/channel.h"

namespace bursar {

inline std::shared_ptr<grpc::Channel> OpenChannel(const ClientOptions& options,
                                                  grpc::ChannelArguments arguments = {}) {
  if (!options.tls) return OpenChannel(options.address, std::nullopt, arguments);
  const TlsOptions& tls = *options.tls;
  if (!tls.server_name.empty()) arguments.SetSslTargetNameOverride(tls.server_name);
  return OpenChannel(options.address, {{tls.ca, tls.key, tls.certificate}}, arguments);
}

}  // namespace bursar
