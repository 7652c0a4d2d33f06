#pragma once

#include <absl/status/status.h>

#include <cstdint>
#include <functional>
#include <string>

#include "server/base/address.h"
#include "server/base/log.h"
#include "server/durable/durable_instance.h"
#include "server/fleet/options.h"
#include "server/rpc/rpc_server.h"

namespace bursar {

struct ServeOptions {
  std::string config_path;
  std::string data_dir = "bursar-data";
  std::string listen = kDefaultServerAddress;
  std::string admin_listen = kDefaultAdminAddress;
  TransportOptions transport;
  SecurityOptions security;
  FleetOptions fleet;
  std::string models_from;   // Empty to start with none.
  std::string decision_log;  // A directory, or empty for no log.
  uint64_t decision_log_mib = 1024;
};

struct StopSignal {
  std::function<absl::Status()> await;  // An error if the stop is for a fault.
  std::function<void()> raise;          // From any thread.
};

// Serves one instance until the signal comes, and then stops cleanly.
absl::Status Serve(const ServeOptions& options, const Environment& environment, const Log& log,
                   const StopSignal& stop);

}  // namespace bursar
