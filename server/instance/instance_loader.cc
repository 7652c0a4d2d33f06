#include "server/instance/instance_loader.h"

#include "server/base/status.h"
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
  }
  instance_->silent_losses_.RestoreReportAges(
      {part.report_ages().data(), static_cast<size_t>(part.report_ages().size())});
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
  BURSAR_ASSIGN_OR_RETURN(Renumbering change, Renumber(stored, instance->problem_));
  BURSAR_RETURN_IF_ERROR(instance->books_.Restore(head.totals(), change));
  instance_ = std::move(instance);
  change_.emplace(std::move(change));
  return absl::OkStatus();
}

absl::StatusOr<Hold> InstanceLoader::ReadHold(const storage::v1::Hold& stored,
                                              const Renumbering& change) {
  BURSAR_ASSIGN_OR_RETURN(Hold hold, Hold::Restore(stored, change));
  const bool renumber = source_ != nullptr && !hold.ticket.empty();
  if (const Ticket* ticket = renumber ? source_->tickets_.Decode(hold.ticket) : nullptr) {
    const Ticket moved = Renumbered(*ticket, change);
    instance_->tickets_.Encode(moved.context, moved.action, moved.weight, moved.probability,
                               hold.ticket);
  }
  return hold;
}

absl::Status InstanceLoader::TakeAnswer(const storage::v1::RecentAnswer& stored,
                                        const Renumbering& change) {
  if (stored.arm() >= change.arms.size() || !v1::SkipReason_IsValid(stored.skip_reason())) {
    return absl::DataLossError("a stored answer is not valid");
  }
  instance_->recent_answers_.Add(
      stored.request_hash(),
      {stored.decision_id(), change.arms[stored.arm()], stored.offer(), stored.probability(),
       static_cast<v1::SkipReason>(stored.skip_reason())});
  return absl::OkStatus();
}

absl::Status InstanceLoader::Take(const storage::v1::Entry& entry) {
  return instance_ ? instance_->books_.Replay(entry) : HeadIsMissing();
}

absl::StatusOr<std::unique_ptr<Instance>> InstanceLoader::Finish() && {
  if (!instance_) return HeadIsMissing();
  return std::move(instance_);
}

absl::StatusOr<std::unique_ptr<Instance>> InstanceLoader::Reconfigure(
    Instance& instance, const v1::InstanceConfig& config) {
  InstanceLoader loader;
  loader.source_ = &instance;
  loader.target_ = &config;
  BURSAR_RETURN_IF_ERROR(instance.TakeSnapshot(true)->ForEachPart(
      [&](const storage::v1::CheckpointPart& part) { return loader.Take(part); }));
  return std::move(loader).Finish();
}

}  // namespace bursar
