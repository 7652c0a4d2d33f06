#pragma once

#include <absl/status/statusor.h>
#include <absl/time/time.h>

#include <memory>
#include <optional>
#include <string>

#include "bursar/storage/v1/checkpoint.pb.h"
#include "bursar/v1/bursar.pb.h"
#include "server/bandit/learner.h"
#include "server/base/entropy.h"
#include "server/config/problem.h"
#include "server/fleet/share/fleet_share.h"
#include "server/instance/decision_record.h"
#include "server/instance/history.h"
#include "server/ledger/books.h"
#include "server/ledger/decision_id.h"
#include "server/ledger/journal.h"
#include "server/policy/silent_losses.h"
#include "server/policy/stop_meter.h"
#include "server/policy/ticket.h"
#include "server/request/recent_answers.h"
#include "server/request/request_reader.h"
#include "server/request/unlisted_values.h"
#include "server/traffic/schedule.h"

namespace bursar {

struct Snapshot;

// One bandit instance in memory: it joins the learner and the books into Decide and Report. It has
// no clock and does no I/O, and a call that fails changes nothing. Not thread-safe.
class Instance {
 public:
  // A new instance. `entropy` gives the key for decision ids and the seed, unless they are given.
  static absl::StatusOr<std::unique_ptr<Instance>> Create(const v1::InstanceConfig& config,
                                                          Entropy& entropy,
                                                          const std::string& id_key = "");

  Instance(const Instance&) = delete;
  Instance& operator=(const Instance&) = delete;

  // Each must outlive the instance's use, or be null.
  void set_journal(Journal* journal) { journal_ = journal; }
  void set_watcher(DecisionWatcher* watcher) { watcher_ = watcher; }

  // Sets the time for the calls that follow, and closes what has timed out. `served` is how much
  // of the time since the last call counts towards timeouts.
  void Advance(absl::Time now, absl::Duration served);

  absl::Status Decide(const DecideView& request, v1::DecideResponse& response);
  absl::Status Report(const ReportView& request, v1::ReportResponse& response);
  // Only after Advance. A replica gives the constraints of its fleet, and otherwise its own books.
  v1::GetStatusResponse GetStatus(bool with_history = false) const;

  // Takes over from the instance that this is a reconfigured copy of, and journals the change.
  void Succeed(const Instance& before);

  // Journals a new allowance if one is due, and returns whether it did.
  bool RenewAllowance();

  // Absent for a single server.
  const std::optional<storage::v1::ReplicaState>& replica() const { return replica_; }
  // Journals the state. The first call makes the instance a replica, with no grant.
  void NoteReplica(storage::v1::ReplicaState state);
  // Only for a replica. Terms are not stored: each process must be given them anew.
  void SetTerms(FleetTerms terms);
  // As GetStatus, with later news of the other replicas than the terms have.
  v1::GetStatusResponse GetStatusWith(std::vector<Peer> peers, bool with_history);
  FleetShare& share() { return share_; }
  double portion() const { return schedule_.portion(); }

  v1::Phase phase() const;

  // The answers to recent requests are costly to copy, and are only for a clean stop.
  std::unique_ptr<Snapshot> TakeSnapshot(bool with_recent_answers);

  const v1::InstanceConfig& config() const { return config_; }
  const storage::v1::Lineage& lineage() const { return lineage_; }
  void NoteInstanceFile(const v1::InstanceConfig& file) { *lineage_.mutable_file() = file; }
  // As in the lineage.
  void SetVersion(uint64_t version, const google::protobuf::RepeatedField<uint32_t>& dense_sizes);
  const Problem& problem() const { return problem_; }
  const std::string& id_key() const { return id_key_; }
  // Eight hex digits that tell this data from any other.
  const std::string& tag() const { return tag_; }
  Books& books() { return books_; }

 private:
  friend class InstanceLoader;

  static absl::StatusOr<std::unique_ptr<Instance>> Assemble(const v1::InstanceConfig& config,
                                                            const std::string& id_key,
                                                            uint64_t seed);
  Instance(v1::InstanceConfig config, Problem problem, std::string id_key, DecisionIdCodec ids);

  // With those of the other replicas.
  uint64_t all_decisions() const {
    return replica_ ? share_.Decisions(portion()) : books_.decisions();
  }
  Amounts AllUsed(size_t span) const;
  absl::StatusOr<v1::SkipReason> Screen(const DecideView& request, v1::DecideResponse& response);
  std::optional<size_t> CapWithoutRoom() const;
  bool IsARound(v1::SkipReason reason) const;
  void Issue(const Choice* choice, Answer& answer);
  void TellWatcher(const DecideView& request, const Answer& answer, bool drawn);
  void Respond(const Answer& answer, absl::Duration hold_left, bool repeated,
               v1::DecideResponse& response) const;

  absl::Status CompleteAmounts(const DecisionId& id, size_t arm, bool first_event,
                               Amounts& amounts);
  void TellLearner(uint64_t sequence, bool cancel, Booking booking);
  void Close(const Hold& hold, bool learn);

  void FindStanding(Standing& standing) const;
  History::Reading ReadingOf(size_t span, double target, double value) const;
  void ExtendHistory();
  void AddPastPeriods(const Constraint& constraint, v1::ConstraintStatus& status) const;
  void Describe(int index, const Standing& standing, const Assessment& assessment,
                bool with_history, v1::ConstraintStatus& status) const;
  template <typename Change>
  void Record(const Change& change) {
    recorded_time_ns_ = books_.ledger().running_time_ns();
    if (journal_ != nullptr) journal_->Append(recorded_time_ns_, change);
  }
  void Publish(v1::LoggedDecision record);

  const v1::InstanceConfig config_;
  const Problem problem_;
  const std::string id_key_;
  const std::string tag_;
  storage::v1::Lineage lineage_;
  DecisionIdCodec ids_;
  Books books_;
  std::optional<storage::v1::ReplicaState> replica_;
  FleetShare share_;
  uint64_t skips_for_grants_ = 0;
  Schedule schedule_;
  History history_;
  StopMeter stops_;
  std::unique_ptr<Learner> learner_;
  SilentLosses silent_losses_;
  RecentAnswers recent_answers_;
  UnlistedValueCounts unlisted_;
  Journal* journal_ = nullptr;
  DecisionWatcher* watcher_ = nullptr;
  absl::Time now_;
  Window quiet_{absl::InfiniteFuture()};  // In which the quarter and the history are up to date.
  int64_t recorded_time_ns_ = 0;

  RequestReader requests_;
  TicketCodec tickets_;
  // Scratch, kept so that each keeps its buffers.
  Amounts room_;
  Standing standing_;
  Answer answer_;
  Expectation expected_;
  Observation seen_;
};

}  // namespace bursar
