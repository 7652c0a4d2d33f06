#include "server/instance/instance_loader.h"

#include "common/status.h"
#include "server/base/state.h"
#include "server/base/text.h"
#include "server/instance/snapshot.h"

namespace bursar {
namespace {

absl::Status HeadIsMissing() {
  return absl::DataLossError(
      "the checkpoint's head, which holds the config and the totals, is lost");
}

}  // namespace

absl::Status InstanceLoader::Take(const storage::v1::CheckpointPart& part) {
  if (part.has_head()) BURSAR_RETURN_IF_ERROR(TakeHead(part.head()));
  if (!change_) return HeadIsMissing();
  const Renumbering& change = *change_;
  if (part.has_learner()) {
    // Restored on the side, so that a salvage that skips this part goes on with a whole learner.
    BURSAR_ASSIGN_OR_RETURN(LearnerParts parts, MakeLearnerParts(change.to));
    auto learner = std::make_unique<Learner>(change.to, std::move(parts), 0);
    BURSAR_RETURN_IF_ERROR(learner->Restore(part.learner(), change));
    instance_->learner_ = std::move(learner);
    BURSAR_RETURN_IF_ERROR(instance_->schedule_.Restore(part.schedule()));
    BURSAR_RETURN_IF_ERROR(instance_->history_.Restore(part.history(), change));
    instance_->stops_.Restore(part.stops(), change);
  }
  instance_->silent_losses_.RestoreReportAges(SpanOf(part.report_ages()));
  for (const storage::v1::Hold& stored : part.holds()) {
    BURSAR_ASSIGN_OR_RETURN(Hold hold, ReadHold(stored, change));
    BURSAR_RETURN_IF_ERROR(instance_->books_.Restore(stored.sequence(), std::move(hold)));
  }
  for (const storage::v1::Hold& stored : part.waiting()) {
    BURSAR_ASSIGN_OR_RETURN(Hold hold, ReadHold(stored, change));
    if (instance_->silent_losses_.IsPostponed(stored.sequence()) ||
        stored.sequence() >= instance_->books_.next_sequence()) {
      return absl::DataLossError("a stored decision is out of place");
    }
    instance_->silent_losses_.Postpone(stored.sequence(), std::make_unique<Hold>(std::move(hold)));
  }
  for (const storage::v1::ReceiptPage& page : part.receipts()) {
    BURSAR_RETURN_IF_ERROR(instance_->books_.Restore(page));
  }
  for (const storage::v1::RecentAnswer& answer : part.recent_answers()) {
    BURSAR_RETURN_IF_ERROR(TakeAnswer(answer, change));
  }
  return absl::OkStatus();
}

absl::Status InstanceLoader::TakeHead(const storage::v1::Head& head) {
  if (instance_) return absl::DataLossError("the checkpoint has two heads");
  BURSAR_ASSIGN_OR_RETURN(
      std::unique_ptr<Instance> instance,
      Instance::Assemble(target_ != nullptr ? *target_ : head.config(), head.id_key(), 0));
  const Problem& stored = source_ != nullptr ? source_->problem_ : instance->problem_;
  BURSAR_ASSIGN_OR_RETURN(Renumbering change, Renumber(stored, instance->problem_, rules_));
  BURSAR_RETURN_IF_ERROR(instance->books_.Restore(head.totals(), change));
  TakeLineage(head, change, *instance);
  // Data that has never written to etcd is not yet bound to a fleet.
  if (source_ != nullptr ? head.has_replica() : head.replica().serial() > 0)
    instance->NoteReplica(head.replica());
  instance_ = std::move(instance);
  change_.emplace(std::move(change));
  return absl::OkStatus();
}

void InstanceLoader::TakeLineage(const storage::v1::Head& head, const Renumbering& change,
                                 Instance& instance) const {
  if (!head.has_lineage()) return;
  storage::v1::Lineage lineage = head.lineage();
  if (source_ != nullptr) {
    lineage.set_version(lineage.version() + 1);
    if (change.numeric.size() < change.to.numeric_names.size())
      lineage.add_dense_sizes(change.numeric.size());
    if (!change.KeepsDenseOrder()) lineage.clear_dense_sizes();
  }
  instance.NoteInstanceFile(lineage.file());
  instance.SetVersion(lineage.version(), lineage.dense_sizes());
}

absl::StatusOr<Hold> InstanceLoader::ReadHold(const storage::v1::Hold& stored,
                                              const Renumbering& change) {
  BURSAR_ASSIGN_OR_RETURN(Hold hold, Hold::Restore(stored, change));
  const bool renumber = source_ != nullptr && !hold.ticket.empty();
  const Ticket* ticket = renumber ? source_->tickets_.Decode(hold.ticket) : nullptr;
  if (ticket != nullptr && change.arms[ticket->action.arm] == kDropped) {
    hold.ticket.clear();
    hold.taught = true;  // There is no model left to teach.
  } else if (ticket != nullptr) {
    const Ticket moved = Renumbered(*ticket, change);
    hold.ticket = std::string(
        instance_->tickets_.Encode(moved.context, moved.action, moved.weight, moved.probability));
  }
  return hold;
}

absl::Status InstanceLoader::TakeAnswer(const storage::v1::RecentAnswer& stored,
                                        const Renumbering& change) {
  const std::optional<DecisionId> id = instance_->ids_.Decode(stored.decision_id());
  if (stored.arm() >= change.arms.size() || !v1::SkipReason_IsValid(stored.skip_reason())) {
    return absl::DataLossError("a stored answer is not valid");
  }
  if (change.arms[stored.arm()] == kDropped) return absl::OkStatus();
  instance_->recent_answers_.Add(
      stored.request_hash(),
      {stored.decision_id(), change.arms[stored.arm()], stored.offer(), stored.probability(),
       static_cast<v1::SkipReason>(stored.skip_reason()), id.value_or(DecisionId()).sequence,
       stored.unreported()});
  return absl::OkStatus();
}

absl::Status InstanceLoader::Take(const storage::v1::Entry& entry) {
  if (!instance_) return HeadIsMissing();
  BURSAR_RETURN_IF_ERROR(instance_->books_.Replay(entry));
  if (entry.has_replica()) instance_->NoteReplica(entry.replica());
  if (!entry.has_reconfigured()) return absl::OkStatus();
  const storage::v1::Reconfigured& update = entry.reconfigured();
  absl::StatusOr<std::unique_ptr<Instance>> changed = Reconfigure(*instance_, update.config());
  if (!changed.ok()) {
    return absl::DataLossError(
        absl::StrCat("a change of config does not fit: ", changed.status().message()));
  }
  change_.reset();
  instance_ = *std::move(changed);
  instance_->NoteInstanceFile(update.file());
  if (update.version() > 0) instance_->SetVersion(update.version(), update.dense_sizes());
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<Instance>> InstanceLoader::Finish() && {
  if (!instance_) return HeadIsMissing();
  if (instance_->replica_) instance_->share_.Reapply();  // The journal may have moved the periods.
  return std::move(instance_);
}

absl::StatusOr<std::unique_ptr<Instance>> InstanceLoader::Reconfigure(
    Instance& instance, const v1::InstanceConfig& config, const DropRules& rules) {
  if (config.name() != instance.problem_.name) {
    return absl::FailedPreconditionError(
        absl::StrCat("the data belongs to instance ", Quote(instance.problem_.name), ", not ",
                     Quote(config.name()), "; a new instance needs a data directory of its own"));
  }
  const std::unique_ptr<Snapshot> snapshot = instance.TakeSnapshot(/*with_recent_answers=*/true);
  // It was granted under the old caps, and for ids that name the old arms.
  snapshot->books.totals.clear_allowance();
  snapshot->books.receipts = {};
  InstanceLoader loader;
  loader.source_ = &instance;
  loader.target_ = &config;
  loader.rules_ = rules;
  // What may be large is shared and not copied, where it can be. The head comes first and tells.
  const auto take = [&](const storage::v1::CheckpointPart& part) {
    BURSAR_RETURN_IF_ERROR(loader.Take(part));
    if (!part.has_head()) return absl::OkStatus();
    Books& books = loader.instance_->books_;
    books.AdoptReceipts(instance.books_);
    if (loader.change_ && loader.change_->KeepsOpenDecisions()) {
      books.AdoptHolds(instance.books_);
      snapshot->books.holds.clear();
    }
    return absl::OkStatus();
  };
  BURSAR_RETURN_IF_ERROR(snapshot->ForEachPart(take));
  return std::move(loader).Finish();
}

absl::Status InstanceLoader::CopyModels(const Problem& teacher,
                                        const storage::v1::LearnerState& state, Instance& pupil) {
  const auto if_retired = [&](size_t arm) {
    return teacher.arms[arm].retired
               ? absl::OkStatus()
               : absl::FailedPreconditionError("put it back, and list it under `retired_arms`");
  };
  BURSAR_ASSIGN_OR_RETURN(const Renumbering change,
                          Renumber(teacher, pupil.problem_, {if_retired, {}}));
  // Tried on the side first, so that a failure leaves the pupil whole.
  BURSAR_ASSIGN_OR_RETURN(LearnerParts parts, MakeLearnerParts(pupil.problem_));
  BURSAR_RETURN_IF_ERROR(Learner(pupil.problem_, std::move(parts), 0).RestoreModels(state, change));
  return pupil.learner_->RestoreModels(state, change);
}

absl::StatusOr<std::unique_ptr<Instance>> InstanceLoader::Refound(const Instance& blank,
                                                                  const v1::InstanceConfig& config,
                                                                  Entropy& entropy) {
  BURSAR_ASSIGN_OR_RETURN(std::unique_ptr<Instance> instance,
                          Instance::Create(config, entropy, blank.id_key_));
  instance->books_.SkipAhead(blank.books_.next_sequence());
  if (blank.replica_) instance->NoteReplica(*blank.replica_);
  return instance;
}

}  // namespace bursar
