#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <functional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "server/base/clock.h"
#include "server/fleet/grant_planner.h"
#include "server/fleet/local_replica.h"
#include "server/fleet/registry.h"
#include "server/fleet/roster.h"
#include "server/fleet/shared_config.h"

namespace bursar {

// What a replica last learned of its fleet.
struct Membership {
  FleetTerms::Link link = FleetTerms::Link::kNotJoined;
  bool cut_off = true;       // The last exchange with etcd failed.
  bool has_written = false;  // In this run.
  absl::Status trouble = absl::UnavailableError("it has not yet reached etcd");  // OK with grants.
  absl::Time as_of;
  storage::v1::Member own;
  std::vector<Peer> peers;
};

// The protocol by which one replica takes part in its fleet. Three rules keep the caps:
//
// - A claim rises only in a transaction that fails if any other record has changed since it was
// read.
// - A grant is used only after etcd has confirmed that very transaction, and it is in the journal.
// - A grant is cut, and the books are synced, before a lower claim is sent.
//
// So whichever transactions turn out to have run, each replica's claim covers its books, and none
// of this depends on a clock. The class has no thread. Not thread-safe.
class Member {
 public:
  struct Options {
    std::string name;
    std::string address;
    uint64_t run = 0;  // Random.
    v1::InstanceConfig file;
    // Lets a replica that has made no decision yet copy a peer's models. It is called once, before
    // the replica first writes to etcd. May be empty.
    std::function<void(std::span<const Peer>)> learn_from = {};
  };

  // `registry` and `clock` must outlive it.
  Member(Options options, Registry& registry, const LocalReplica& instance, const Clock& clock);

  // One exchange with etcd. It writes only when that is due, unless it is `urgent`.
  void Step(bool urgent = false);
  // Hands back the unspent grants, for a clean stop.
  absl::Status Leave();

  absl::Status UpdateConfig(const v1::UpdateConfigRequest& request,
                            v1::UpdateConfigResponse& response);
  // Frees what a dead replica has claimed. `answering` has the ids of the members that have just
  // answered a call, and so are alive whatever etcd says.
  absl::Status Release(const v1::ReleaseReplicaRequest& request,
                       const std::set<std::string>& answering,
                       v1::ReleaseReplicaResponse& response);

  Membership membership() const;
  // Why the process must end, or OK. It makes no decision after that.
  const absl::Status& refusal() const { return refusal_; }

 private:
  struct Draft {
    Registry::Change change;
    std::vector<FleetTerms::Grant> grants;
    bool raises = false;
  };

  Member(Options options, Registry& registry, const LocalReplica& instance, const Clock& clock,
         LocalReplica::Identity identity);

  absl::Status Exchange(bool urgent, bool leaving);
  absl::Status Absorb();
  absl::Status CheckOwnRecord() const;
  absl::Status CheckName() const;
  absl::Status CheckMayWrite() const;
  absl::Status CheckMayTake() const;
  bool IsDue() const;
  Draft Prepare(bool leaving);
  void CompleteRecord(bool leaving, storage::v1::Member& record);
  absl::Status Accept(Draft draft);
  const storage::v1::ReplicaState& StateToJournal();
  FleetTerms Terms() const;
  absl::Status Refresh();
  absl::Status Commit(const Registry::Change& change);

  const Options options_;
  Registry& registry_;
  const LocalReplica instance_;
  const Clock& clock_;
  const std::string id_;
  storage::v1::ReplicaState state_;
  const uint64_t serial_at_start_;
  const bool has_decided_;
  Roster roster_;
  SharedConfig config_;
  GrantPlanner planner_;

  Registry::View view_;
  std::vector<FleetTerms::Grant> grants_;
  absl::Time seen_at_;
  absl::Time written_at_;
  bool has_learned_ = false;
  bool has_written_ = false;  // In this run.
  bool has_joined_ = false;
  bool cut_off_ = true;
  absl::Status trouble_ = Membership().trouble;
  absl::Status refusal_;
};

}  // namespace bursar
