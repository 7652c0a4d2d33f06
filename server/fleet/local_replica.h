#pragma once

#include <absl/functional/function_ref.h>
#include <absl/status/statusor.h>

#include <functional>
#include <optional>
#include <string>

#include "bursar/fleet/v1/peer.pb.h"
#include "server/durable/durable_instance.h"
#include "server/fleet/share/fleet_share.h"
#include "server/instance/instance.h"

namespace bursar {

// How the fleet's code reaches the instance in this process, beyond the calls of the API. It holds
// only references, so it is cheap to copy. Thread-safe.
class LocalReplica {
 public:
  // `instance` must have been started with `share` as its budget. Both must outlive all copies.
  LocalReplica(DurableInstance& instance, FleetShare& share) : instance_(instance), share_(share) {}

  // Who the replica is, according to its data directory.
  struct Identity {
    std::string tag;
    storage::v1::ReplicaState state;
    bool has_decided = false;
  };
  Identity identity() const;

  // Both run `work` under the instance's lock, so that no decision comes in between. What the
  // second returns, if anything, is journaled.
  using Change = std::optional<storage::v1::ReplicaState>(const Situation&, FleetShare&);
  void Read(absl::FunctionRef<void(const Instance&, const FleetShare&)> work) const;
  void ChangeShare(absl::FunctionRef<Change> work) const;

  // As in FleetShare. `alarm` is called under the instance's lock.
  void SetAlarm(std::function<void()> alarm) const;

  // Returns once all that was journaled is on disk, or cannot get there.
  absl::Status Sync() const { return instance_.journal().Sync(); }
  absl::Status health() const { return instance_.health(); }

  // Checks an update without putting it in force. The result is as in ProposeUpdate.
  absl::StatusOr<std::unique_ptr<InstanceState>> TryUpdate(
      const v1::UpdateConfigRequest& request, v1::UpdateConfigResponse& response) const;
  // Puts the fleet's config in force.
  absl::Status TakeConfig(const storage::v1::FleetConfig& config) const;

  fleet::v1::Models Models() const;
  // It returns once they are on disk.
  absl::Status TakeModels(const fleet::v1::Models& models) const;

 private:
  DurableInstance& instance_;
  FleetShare& share_;
};

}  // namespace bursar
