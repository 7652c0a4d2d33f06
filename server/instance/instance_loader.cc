#include "server/instance/instance_loader.h"

#include "common/status.h"
#include "server/base/text.h"
#include "server/config/compile.h"
#include "server/instance/snapshot.h"

namespace bursar {
namespace {

absl::Status HeadIsMissing() {
  return absl::DataLossError(
      "the checkpoint's head, which holds the config and the totals, is lost");
}

void MoveToNextVersion(const Renumbering& change, storage::v1::Lineage& lineage) {
  lineage.set_version(lineage.version() + 1);
  if (change.numeric.size() < change.to.numeric_names.size())
    lineage.add_dense_sizes(change.numeric.size());
  if (!KeepsDenseOrder(change.from, change.to)) lineage.clear_dense_sizes();
}

absl::Status CheckSuitsItsItems(const InstanceState& state) {
  absl::Status status;
  state.books.items().rows().ForEach([&](uint64_t /*hash*/, const ItemRow& item) {
    if (item.removed_ns || !status.ok() || CheckItemEnds({}, state.problem, item).ok()) return;
    const KeyPath path(absl::StrCat("items[", Quote(item.name), "]"));
    status = absl::FailedPreconditionError(CheckItemEnds(path, state.problem, item).message());
  });
  return status;
}

}  // namespace

absl::Status InstanceLoader::Take(const storage::v1::CheckpointPart& part) {
  if (part.has_head()) BURSAR_RETURN_IF_ERROR(TakeHead(part.head()));
  if (!renumbering_) return HeadIsMissing();
  const Renumbering& change = *renumbering_;
  if (part.has_learner()) {
    BURSAR_RETURN_IF_ERROR(state_->policy.Restore(part, change));
    BURSAR_RETURN_IF_ERROR(state_->round_clock.Restore(part.round_clock()));
    BURSAR_RETURN_IF_ERROR(state_->history.Restore(part.history(), change));
  }
  BURSAR_RETURN_IF_ERROR(state_->books.RestoreKeys(part, change));
  for (const storage::v1::Hold& stored : part.holds()) {
    BURSAR_ASSIGN_OR_RETURN(Hold hold, ReadHold(stored, change));
    BURSAR_RETURN_IF_ERROR(state_->books.Restore(stored.sequence(), std::move(hold)));
  }
  for (const storage::v1::Hold& stored : part.waiting()) {
    BURSAR_ASSIGN_OR_RETURN(Hold hold, ReadHold(stored, change));
    if (stored.sequence() >= state_->books.next_sequence())
      return absl::DataLossError("a stored decision is out of place");
    BURSAR_RETURN_IF_ERROR(state_->policy.RestoreWaiting(stored.sequence(), std::move(hold)));
  }
  for (const storage::v1::ReceiptPage& page : part.receipts())
    BURSAR_RETURN_IF_ERROR(state_->books.Restore(page));
  for (const storage::v1::RecentAnswer& answer : part.recent_answers())
    BURSAR_RETURN_IF_ERROR(TakeAnswer(answer, change));
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<InstanceState>> InstanceLoader::BlankFor(
    const storage::v1::Head& head) const {
  if (update_ != nullptr)
    return InstanceState::Blank(update_->config, std::move(update_->compiled), head.id_key());
  BURSAR_ASSIGN_OR_RETURN(Problem compiled, Compile(head.config()));
  return InstanceState::Blank(head.config(), std::move(compiled), head.id_key());
}

absl::Status InstanceLoader::TakeHead(const storage::v1::Head& head) {
  if (state_) return absl::DataLossError("the checkpoint has two heads");
  const bool is_update = update_ != nullptr;
  BURSAR_ASSIGN_OR_RETURN(auto state, BlankFor(head));
  BURSAR_ASSIGN_OR_RETURN(Renumbering change, is_update ? Renumber(update_->source.problem,
                                                                   state->problem, update_->rules)
                                                        : Renumber(state->problem, state->problem));
  BURSAR_RETURN_IF_ERROR(state->books.Restore(head.totals(), change));
  if (head.has_lineage()) state->lineage = head.lineage();
  if (is_update) MoveToNextVersion(change, state->lineage);
  // Data that has never written to etcd is not yet bound to a fleet.
  if (is_update ? head.has_replica() : head.replica().serial() > 0)
    state->SetReplica(head.replica());
  state_ = std::move(state);
  renumbering_.emplace(std::move(change));
  return absl::OkStatus();
}

bool InstanceLoader::ShareWithSource() {
  state_->books.AdoptReceipts(update_->source.books);
  state_->books.AdoptKeys(update_->source.books);
  if (!renumbering_ || !renumbering_->KeepsOpenDecisions()) return false;
  state_->books.AdoptHolds(update_->source.books);
  return true;
}

absl::StatusOr<Hold> InstanceLoader::ReadHold(const storage::v1::Hold& stored,
                                              const Renumbering& change) {
  BURSAR_ASSIGN_OR_RETURN(Hold hold, Hold::Restore(stored, change));
  const bool renumber = update_ != nullptr && !hold.ticket.empty();
  const Ticket* ticket = renumber ? update_->source.policy.ReadTicket(hold) : nullptr;
  if (ticket != nullptr && change.arms[ticket->action.arm] == kDropped) {
    hold.ticket.clear();
    hold.taught = true;  // There is no model left to teach.
  } else if (ticket != nullptr) {
    const Ticket moved = Renumbered(*ticket, change);
    hold.ticket = std::string(state_->policy.WriteTicket(moved.context, moved.action,
                                                         {{}, moved.weight, moved.probability}));
  }
  return hold;
}

absl::Status InstanceLoader::TakeAnswer(const storage::v1::RecentAnswer& stored,
                                        const Renumbering& change) {
  const std::optional<DecisionId> id = state_->ids.Decode(stored.decision_id());
  if (stored.arm() >= change.arms.size() || !v1::SkipReason_IsValid(stored.skip_reason())) {
    return absl::DataLossError("a stored answer is not valid");
  }
  if (change.arms[stored.arm()] == kDropped) return absl::OkStatus();
  state_->recent_answers.Add(
      stored.request_hash(),
      {stored.decision_id(), change.arms[stored.arm()], stored.offer(), stored.probability(),
       static_cast<v1::SkipReason>(stored.skip_reason()), id.value_or(DecisionId()).sequence,
       stored.unreported(), stored.item()});
  return absl::OkStatus();
}

absl::Status InstanceLoader::Take(const storage::v1::Entry& entry) {
  if (!state_) return HeadIsMissing();
  BURSAR_RETURN_IF_ERROR(state_->books.Replay(entry));
  if (entry.has_replica()) state_->SetReplica(entry.replica());
  if (!entry.has_reconfigured()) return absl::OkStatus();
  const storage::v1::Reconfigured& update = entry.reconfigured();
  absl::StatusOr<Problem> compiled = Compile(update.config());
  auto changed = compiled.ok() ? Reconfigure(*state_, update.config(), *std::move(compiled),
                                             DropRules::Anything())
                               : compiled.status();
  if (!changed.ok()) {
    return absl::DataLossError(
        absl::StrCat("a change of config does not fit: ", changed.status().message()));
  }
  renumbering_.reset();
  state_ = *std::move(changed);
  *state_->lineage.mutable_file() = update.file();
  if (update.version() == 0) return absl::OkStatus();
  state_->lineage.set_version(update.version());
  *state_->lineage.mutable_dense_sizes() = update.dense_sizes();
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<InstanceState>> InstanceLoader::Finish() && {
  if (!state_) return HeadIsMissing();
  return std::move(state_);
}

absl::StatusOr<std::unique_ptr<InstanceState>> Reconfigure(InstanceState& state,
                                                           const v1::InstanceConfig& config,
                                                           Problem compiled,
                                                           const DropRules& rules) {
  if (config.name() != state.problem.name) {
    return absl::FailedPreconditionError(
        absl::StrCat("the data belongs to instance ", Quote(state.problem.name), ", not ",
                     Quote(config.name()), "; a new instance needs a data directory of its own"));
  }
  const std::unique_ptr<Snapshot> snapshot = SnapshotOf(state, /*with_recent_answers=*/true);
  // It was for the old caps, and for ids that name the old arms.
  snapshot->books.totals.clear_allowance();
  snapshot->books.receipts = {};
  snapshot->books.keys.segments = {};
  snapshot->books.keys.subjects = {};
  const InstanceLoader::Change change{state, config, compiled, rules};
  InstanceLoader loader(&change);
  const auto take = [&](const storage::v1::CheckpointPart& part) {
    BURSAR_RETURN_IF_ERROR(loader.Take(part));
    if (part.has_head() && loader.ShareWithSource()) snapshot->books.holds.clear();
    return absl::OkStatus();
  };
  BURSAR_RETURN_IF_ERROR(snapshot->ForEachPart(take));
  BURSAR_ASSIGN_OR_RETURN(std::unique_ptr<InstanceState> changed, std::move(loader).Finish());
  BURSAR_RETURN_IF_ERROR(CheckSuitsItsFleet(*changed));
  BURSAR_RETURN_IF_ERROR(CheckSuitsItsItems(*changed));
  return changed;
}

absl::Status CopyModels(const Problem& teacher, const storage::v1::LearnerState& models,
                        InstanceState& pupil) {
  const auto if_retired = [&](size_t arm) {
    return teacher.arms[arm].retired
               ? absl::OkStatus()
               : absl::FailedPreconditionError("put it back, and list it under `retired_arms`");
  };
  BURSAR_ASSIGN_OR_RETURN(const Renumbering change,
                          Renumber(teacher, pupil.problem, {if_retired, {}}));
  return pupil.policy.RestoreModels(models, change);
}

}  // namespace bursar
