#pragma once

#include <absl/status/statusor.h>

#include <functional>
#include <memory>

#include "server/base/address.h"
#include "server/base/log.h"
#include "server/durable/durable_instance.h"
#include "server/fleet/fleet_stats.h"
#include "server/fleet/options.h"
#include "server/fleet/share/fleet_share.h"
#include "server/rpc/fleet_calls.h"
#include "server/security/security.h"

namespace bursar {

// A server's part in a fleet: the thread that deals with etcd, and the calls that involve the other
// replicas. Thread-safe.
class Replica : public FleetCalls {
 public:
  // All must outlive the replica.
  struct Surroundings {
    DurableInstance& instance;
    FleetShare& share;  // The budget that the instance was started with.
    const Security& security;
    Environment environment;
    const Log& log;
  };

  // Called on the replica's own thread, between Start and Stop.
  struct Hooks {
    std::function<void()> on_ready;
    std::function<void()> on_refused;  // The server should stop.
  };

  // It contacts nobody yet. `file` is what the server was started with.
  static absl::StatusOr<std::unique_ptr<Replica>> Create(const FleetOptions& options,
                                                         const v1::InstanceConfig& file,
                                                         const Surroundings& surroundings);

  // Once the instance has begun. It returns when the replica has joined, or after some seconds,
  // and then goes on trying. An error says why it cannot be part of the fleet.
  virtual absl::Status Start(const Address& listening, Hooks hooks) = 0;

  // After the last call. It hands back the grants, and returns any such error that came later.
  virtual absl::Status Stop() = 0;

  // OK from the moment that it has joined, whatever etcd does later.
  virtual absl::Status readiness() const = 0;

  // The first asks the other replicas, and counts the whole fleet. The second counts only this
  // one's books, so that the replicas' metrics can be summed.
  virtual v1::GetStatusResponse Status(bool with_history) = 0;
  virtual v1::GetStatusResponse OwnStatus() = 0;

  virtual const FleetStats& stats() const = 0;
};

}  // namespace bursar
