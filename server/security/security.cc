#include "server/security/security.h"

#include "common/status.h"

namespace bursar {
namespace {

absl::StatusOr<std::unique_ptr<Certificates>> LoadCertificates(const CertificateFiles& paths,
                                                               FileSystem& files,
                                                               const Clock& clock, const Log& log) {
  if (paths == CertificateFiles()) return nullptr;
  if (paths.chain.empty() || paths.key.empty())
    return Invalid("TLS needs both --tls-cert and --tls-key");
  return Certificates::Load(paths, files, clock, [&log](const absl::Status& status) {
    if (status.ok()) {
      log.Info("reloaded the certificates");
    } else {
      log.Warning("keeping the old certificates", {{"reason", std::string(status.message())}});
    }
  });
}

}  // namespace

absl::StatusOr<Security> Security::Load(const SecurityOptions& options, const Address& rpc,
                                        const Address& admin, FileSystem& files, const Clock& clock,
                                        const Log& log) {
  Security security;
  BURSAR_ASSIGN_OR_RETURN(
      security.tokens, Tokens::Load(files, options.caller_token_path, options.operator_token_path));
  BURSAR_ASSIGN_OR_RETURN(security.certificates, LoadCertificates(options.tls, files, clock, log));
  const bool has_tokens = !security.tokens.empty();
  // Probes and browsers have no certificates, so only tokens guard the admin port.
  for (const auto& [address, guarded] :
       {std::pair(rpc, has_tokens || !options.tls.client_ca.empty()),
        std::pair(admin, has_tokens)}) {
    if (address.IsLocal()) continue;
    if (!guarded && !options.allow_unauthenticated) {
      return Invalid(
          "anyone who reaches ", address.ToString(),
          " would be let in; give --caller-token-file and ",
          "--operator-token-file, or on a network that you trust --allow-unauthenticated");
    }
    if (!guarded) {
      log.Warning("anyone who reaches this address is let in", {{"address", address.ToString()}});
    } else if (!security.certificates) {
      log.Warning("without --tls-cert, tokens cross the network in the clear",
                  {{"address", address.ToString()}});
    }
  }
  return security;
}

}  // namespace bursar
