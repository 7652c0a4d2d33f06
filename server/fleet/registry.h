#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "bursar/storage/v1/fleet.pb.h"
#include "server/fleet/etcd.h"
#include "server/fleet/fleet_stats.h"

namespace bursar {

// By default etcd takes requests of 1.5 MiB, with 128 steps. One may have to restore a whole fleet.
inline constexpr size_t kMaxFleetConfigBytes = size_t{1} << 20U;
inline constexpr size_t kMaxMembers = 100;

// One fleet's keys in etcd, which docs/storage-format.md lists: a record for each member, the
// config, and the charter, which names the fleet and the version of its config. It reads only the
// latest revision, and uses no watch and no lease, so etcd's compaction does it no harm. Not
// thread-safe.
class Registry {
 public:
  // All but the config, at one moment.
  struct View {
    std::optional<storage::v1::Charter> charter;
    std::vector<storage::v1::Member> members;
    int64_t revision = 0;
    std::map<std::string, std::string> values;  // By key, as they are stored.
  };

  // A write to etcd. It takes effect only if the charter, and each record that it replaces, are
  // still as in the view. So a write that timed out can no longer land once a later one has
  // replaced the same record.
  struct Change {
    std::vector<storage::v1::Member> members = {};
    std::optional<storage::v1::Charter> charter = {};
    storage::v1::FleetConfig config = {};  // Goes with the charter.
    bool exclusive = false;                // No other record may have changed either.
  };

  // `etcd` and `stats` must outlive it.
  Registry(Etcd& etcd, const std::string& prefix, const std::string& instance, FleetStats& stats);

  // What all its keys start with.
  const std::string& root() const { return root_; }

  absl::StatusOr<View> Read();
  absl::StatusOr<storage::v1::FleetConfig> ReadConfig();

  // Returns whether the change was made. Either way `view` becomes that of right afterwards.
  absl::StatusOr<bool> Write(const Change& change, View& view);

 private:
  std::string ConfigKey() const { return root_ + "config"; }
  std::string CharterKey() const { return root_ + "fleet/charter"; }
  std::string MemberKey(const std::string& id) const { return root_ + "fleet/members/" + id; }

  template <typename Range>
  void CoverView(Range& range) const;
  absl::StatusOr<fleet::v1::TransactionResult> Run(const fleet::v1::Transaction& transaction);
  absl::StatusOr<View> ViewOf(const fleet::v1::TransactionResult& result) const;

  Etcd& etcd_;
  std::string root_;
  FleetStats& stats_;
};

}  // namespace bursar
