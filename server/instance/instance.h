#pragma once

#include <absl/status/statusor.h>
#include <absl/time/time.h>

#include <memory>
#include <optional>

#include "bursar/v1/bursar.pb.h"
#include "server/instance/accounting.h"
#include "server/instance/decision_record.h"
#include "server/instance/key_screen.h"
#include "server/instance/pass_counts.h"
#include "server/instance/situation.h"
#include "server/request/request_reader.h"
#include "server/request/unlisted_values.h"

namespace bursar {

struct Snapshot;

// One bandit instance in memory. It joins three parts into Decide and Report: the Policy chooses
// and learns, the Accounting holds, books and journals, and the BudgetSource says what there is to
// spend. It has no clock and does no I/O, and a call that fails changes nothing. Not thread-safe.
class Instance {
 public:
  // Each must outlive the instance, or be null: for a single server, and for no journal.
  struct Surroundings {
    BudgetSource* budget;
    Journal* journal;
  };

  explicit Instance(std::unique_ptr<InstanceState> state, const Surroundings& surroundings = {});
  // A new one, alone and with no journal.
  static absl::StatusOr<std::unique_ptr<Instance>> Create(const v1::InstanceConfig& config,
                                                          Entropy& entropy);

  Instance(const Instance&) = delete;
  Instance& operator=(const Instance&) = delete;

  Situation situation() const { return {*state_, budget_}; }
  const InstanceState& state() const { return *state_; }
  const UnlistedValueCounts& unlisted_values() const { return unlisted_; }
  const PassCounts& passed_over() const { return passed_over_; }

  // `watcher` must outlive all later calls, or be null.
  void Watch(DecisionWatcher* watcher) { watcher_ = watcher; }

  // Sets the time for the calls that follow, and closes what has timed out. `served` is how much
  // of the time since the last call counts towards timeouts.
  void Advance(absl::Time now, absl::Duration served);

  absl::Status Decide(const DecideView& request, v1::DecideResponse& response);
  absl::Status Report(const ReportView& request, v1::ReportResponse& response);

  absl::Status PutItems(const v1::PutItemsRequest& request, v1::PutItemsResponse& response);
  absl::Status RemoveItems(const v1::RemoveItemsRequest& request,
                           v1::RemoveItemsResponse& response);

  // Call it after the decisions of one call, if there is a journal. Returns whether their answers
  // may be sent before the journal is on disk.
  bool EndDecisions();
  // Call it after the budget source's limits have changed, if there is a journal. A `state` that is
  // given is journaled.
  void FollowBudget(const std::optional<storage::v1::ReplicaState>& state);

  std::unique_ptr<Snapshot> TakeSnapshot(bool with_recent_answers);

  // An update has two steps. The first makes a copy of the state under the new config, as
  // Reconfigure does. The second puts that in force and journals it; no other call may come between
  // them.
  absl::StatusOr<std::unique_ptr<InstanceState>> Propose(const v1::InstanceConfig& config,
                                                         Problem compiled, const DropRules& rules);
  void Adopt(std::unique_ptr<InstanceState> changed);

  // Starts from the models that another instance has learned. See CopyModels.
  absl::Status LearnFrom(const Problem& teacher, const storage::v1::LearnerState& models);

 private:
  // The helpers and buffers that refer to the state. An update replaces them with it.
  struct Workings {
    Workings(InstanceState& state, Journal* journal);

    Accounting accounting;
    RequestReader requests;
    ItemMenu items;
    KeyScreen keys;
    Standing standing;
    Answer answer;
    Window quiet{absl::InfiniteFuture()};  // In which the quarter and the history are up to date.
  };

  void Take(std::unique_ptr<InstanceState> state);
  void ExtendHistory();
  void Sweep();
  DrawnRound LastRound() const;
  void Log(const DecideView& request, const Choice* choice, const Answer& answer);
  absl::Status DecideAnew(const DecideView& request, v1::Explanation* explanation, Answer& answer);
  void Issue(const Choice* choice, Answer& answer);

  LocalBudget local_budget_;
  BudgetSource& budget_;
  Journal* const journal_;
  DecisionWatcher* watcher_ = nullptr;
  UnlistedValueCounts unlisted_;
  PassCounts passed_over_;
  size_t next_shard_ = 0;
  std::unique_ptr<InstanceState> state_;
  std::unique_ptr<Workings> workings_;
};

}  // namespace bursar
