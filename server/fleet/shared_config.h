#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <optional>

#include "server/fleet/local_replica.h"
#include "server/fleet/registry.h"

namespace bursar {

// Keeps a replica's config the same as its fleet's. Not thread-safe.
class SharedConfig {
 public:
  // `registry` must outlive it. `file` is what the replica was started with, and
  // `new_id` is for a fleet that it founds.
  SharedConfig(v1::InstanceConfig file, uint64_t new_id, Registry& registry,
               const LocalReplica& instance);

  // Both give FAILED_PRECONDITION if the replica, or its instance file, cannot be part of the
  // fleet. `has_history` says that its data has been in a fleet, or has made decisions as a single
  // server.
  absl::Status CheckFleet(const std::optional<storage::v1::Charter>& charter, bool has_history);
  // Gives the instance the config that the charter names, unless it already has a newer one, which
  // etcd has then lost.
  absl::Status Follow(const std::optional<storage::v1::Charter>& charter, bool has_history);

  // Whether etcd lacks the config in force here.
  bool is_unwritten() const { return unwritten_; }
  uint64_t version() const { return held_.version(); }
  // For the journal, once Follow has succeeded.
  uint64_t fleet_id() const { return fleet_id_; }
  uint64_t file_hash() const { return file_hash_; }

  // Adds the config in force here to a change.
  void AddTo(Registry::Change& change) const { AddTo(held_, change); }

  // Checks an update as a single server does. Nothing if there is nothing to write.
  absl::StatusOr<std::optional<Registry::Change>> Propose(const v1::UpdateConfigRequest& request,
                                                          v1::UpdateConfigResponse& response);

 private:
  void AddTo(const storage::v1::FleetConfig& config, Registry::Change& change) const;
  absl::Status CheckFile(const storage::v1::FleetConfig& config);
  absl::Status Adopt(const storage::v1::Charter& charter);

  const v1::InstanceConfig file_;
  const uint64_t file_hash_;
  Registry& registry_;
  const LocalReplica instance_;
  storage::v1::FleetConfig held_;
  std::optional<uint64_t> followed_hash_;  // Of the charter that `held_` was read for.
  uint64_t fleet_id_ = 0;
  bool file_is_accepted_ = false;
  bool unwritten_ = false;
};

}  // namespace bursar
