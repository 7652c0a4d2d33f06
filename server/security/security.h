#pragma once

#include <absl/status/statusor.h>

#include <memory>
#include <string>

#include "server/base/address.h"
#include "server/base/log.h"
#include "server/security/certificates.h"
#include "server/security/tokens.h"

namespace bursar {

// Empty paths stand for what is not used.
struct SecurityOptions {
  CertificateFiles tls;
  std::string caller_token_path;
  std::string operator_token_path;
  bool allow_unauthenticated = false;
};

// What guards both ports.
struct Security {
  Tokens tokens;
  std::unique_ptr<Certificates> certificates;  // Null without TLS.

  // Refuses to let anyone beyond this machine in without a token or a certificate, unless the
  // options allow that. `files`, `clock` and `log` must outlive the result.
  static absl::StatusOr<Security> Load(const SecurityOptions& options, const Address& rpc,
                                       const Address& admin, FileSystem& files, const Clock& clock,
                                       const Log& log);
};

}  // namespace bursar
