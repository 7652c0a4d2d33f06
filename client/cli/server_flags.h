#pragma once

#include <absl/status/statusor.h>

#include <CLI/CLI.hpp>
#include <string>

#include "client/library/client.h"
#include "server/store/file_system.h"

namespace bursar::cli {

// The flags that say which server to call, and how to be let in.
class ServerFlags {
 public:
  // Returns --server.
  CLI::Option* AddTo(CLI::App& command, const std::string& help);

  // Reads the files that the flags name.
  absl::StatusOr<ClientOptions> Resolve(FileSystem& files) const;

 private:
  ClientOptions options_;
  std::string token_path_;
  bool use_tls_ = false;
  TlsOptions tls_paths_;
};

}  // namespace bursar::cli
