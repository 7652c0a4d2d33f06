#pragma once

#include <absl/status/statusor.h>

#include <memory>

#include "server/base/address.h"
#include "server/base/call_stats.h"
#include "server/durable/durable_instance.h"
#include "server/rpc/fleet_calls.h"
#include "server/security/security.h"

namespace bursar {

struct TransportOptions {
  int threads = 1;
  absl::Duration max_wait = absl::Milliseconds(10);  // See Backlog.
  // A replica asks its callers to connect anew this often, so that they find the replicas that were
  // added since. Zero for never.
  absl::Duration max_connection_age = absl::Minutes(5);
};

// Serves bursar.v1.Bursar, health checking and reflection. It is only the transport: the handlers
// are InstanceCalls in durable/, and FleetCalls. Destruction stops it, after a short grace for the
// calls in flight; the instance's journal must be committed until then. Thread-safe.
class RpcServer {
 public:
  // Takes the port, or any free one for port 0. Calls wait until Serve. `security`, `instance`,
  // `fleet` and `clock` must outlive the server. `fleet` is null for a single server.
  static absl::StatusOr<std::unique_ptr<RpcServer>> Bind(const Address& address,
                                                         const TransportOptions& options,
                                                         const Security& security,
                                                         DurableInstance& instance,
                                                         FleetCalls* fleet, const Clock& clock);

  virtual ~RpcServer() = default;

  virtual const Address& address() const = 0;

  virtual const CallStats& stats() const = 0;

  virtual void Serve() = 0;

  // Sets what health checks answer.
  virtual void SetServing(bool serving) = 0;

  // Stops early. Returns when no call is left.
  virtual void Stop() = 0;
};

}  // namespace bursar
