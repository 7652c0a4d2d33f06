#pragma once

#include <absl/status/status.h>
#include <absl/time/time.h>

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "bursar/storage/v1/fleet.pb.h"
#include "server/fleet/share/peer_totals.h"

namespace bursar {

// A running replica writes its record about twice in this time.
inline constexpr absl::Duration kSilence = absl::Seconds(2);

// The latest record that this replica has ever seen of each member. If etcd shows an older one, it
// has lost writes, as after a restore from a backup. No claim may then rise until every member has
// written again in a new epoch. Not thread-safe.
class Roster {
 public:
  struct Entry {
    storage::v1::Member record;
    bool lost = false;    // etcd has an older record, or none.
    bool silent = false;  // It has not changed while it was watched for kSilence.
    bool moved = false;   // It has changed since the watch began.
    absl::Time changed_at = {};

    bool running() const { return record.state() == storage::v1::Member::STATE_RUNNING && !silent; }
  };

  Roster(std::string own_id, const storage::v1::ReplicaState& journaled);

  // Takes in what etcd has now.
  void Absorb(std::span<const storage::v1::Member> stored, absl::Time now);
  // etcd cannot be reached. The time for HasWatched starts anew with the next view.
  void LoseTouch() { in_touch_ = false; }
  void WatchAnew();

  // For when etcd has lost a write that is no member's record.
  void NoteLoss() { found_loss_ = true; }
  // The epoch for the replica's next record: a new one after a loss, until NoteWritten.
  uint64_t Epoch() const;
  void NoteWritten() { found_loss_ = false; }
  bool found_loss() const { return found_loss_; }

  // Whether the others have had their chance to show that etcd has lost writes: each has written
  // during the watch, or that has lasted for kSilence.
  bool HasWatched() const;
  // Whether etcd's records can be relied on to show all that was ever granted, or else why not.
  absl::Status CheckComplete() const;

  const std::map<std::string, Entry>& entries() const { return entries_; }
  // Null if the replica has never joined.
  const Entry* own() const;
  std::vector<Peer> Peers() const;
  void Save(storage::v1::ReplicaState& state) const;

 private:
  uint64_t HighestEpoch() const;

  std::string own_id_;
  std::map<std::string, Entry> entries_;  // By id.
  bool in_touch_ = false;
  bool found_loss_ = false;
  absl::Time seen_at_;
  absl::Time watched_from_;
};

}  // namespace bursar
