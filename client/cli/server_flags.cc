#include "client/cli/server_flags.h"

#include "common/status.h"
#include "server/config/flags.h"
#include "server/security/certificates.h"
#include "server/security/tokens.h"

namespace bursar::cli {

CLI::Option* ServerFlags::AddTo(CLI::App& command, const std::string& help) {
  CLI::Option* server = flags::AddAddress(command, "--server", options_.address, help);
  flags::AddDuration(command, "--timeout", options_.deadline, "How long to wait for each answer");
  const auto add = [&](const char* flag, const char* variable, std::string& value,
                       const char* purpose) {
    return flags::AddFile(command, flag, variable, value, purpose)->group("Security");
  };
  add("--token-file", "BURSAR_TOKEN_FILE", token_path_, "Send the first token in this file");
  command.add_flag("--tls", use_tls_, "Use TLS; each flag below implies it")
      ->envname("BURSAR_TLS")
      ->group("Security");
  add("--ca", "BURSAR_CA", tls_paths_.ca, "The server's authority; by default, the system's");
  add("--client-cert", "BURSAR_CLIENT_CERT", tls_paths_.certificate, "A certificate to show");
  add("--client-key", "BURSAR_CLIENT_KEY", tls_paths_.key, "Its private key");
  add("--server-name", "BURSAR_SERVER_NAME", tls_paths_.server_name,
      "The name in the server's certificate; by default, the host")
      ->type_name("NAME");
  return server;
}

absl::StatusOr<ClientOptions> ServerFlags::Resolve(FileSystem& files) const {
  ClientOptions options = options_;
  if (!token_path_.empty()) {
    BURSAR_ASSIGN_OR_RETURN(const std::vector<std::string> tokens,
                            ReadTokenFile(files, token_path_));
    options.token = tokens.front();
  }
  if (tls_paths_.certificate.empty() != tls_paths_.key.empty())
    return Invalid("give both --client-cert and --client-key");
  TlsOptions tls = tls_paths_;
  bool use_tls = use_tls_ || !tls.server_name.empty();
  for (std::string* pem : {&tls.ca, &tls.certificate, &tls.key}) {
    if (pem->empty()) continue;
    BURSAR_ASSIGN_OR_RETURN(*pem, ReadPemFile(files, *pem));
    use_tls = true;
  }
  if (use_tls) options.tls = std::move(tls);
  return options;
}

}  // namespace bursar::cli
