#include "server/durable/checkpointer.h"

#include <algorithm>

#include "server/durable/locked_instance.h"
#include "server/instance/snapshot.h"

namespace bursar {
namespace {

// Replaying this much takes a fraction of a second.
constexpr uint64_t kLongJournalBytes = uint64_t{32} << 20U;

}  // namespace

Checkpointer::Checkpointer(const Parts& parts, uint64_t next_generation)
    : parts_(parts),
      tag_(parts.instance.AsItIs(
          [](const Instance& instance) { return InstanceTag(instance.state().id_key); })),
      next_generation_(next_generation) {}

absl::Status Checkpointer::WriteFirst() {
  const MutexLock lock(mutex_);
  return StartOver(/*last=*/false);
}

absl::Status Checkpointer::Write() {
  const MutexLock lock(mutex_);
  if (stopped_) return parts_.instance.health();
  const absl::Status status = parts_.instance.health().ok() ? Rotate() : StartOver(/*last=*/false);
  return status.ok() ? status : parts_.journal.Fail(status);
}

absl::Status Checkpointer::WriteLast() {
  parts_.journal.Commit();
  const MutexLock lock(mutex_);
  stopped_ = true;
  parts_.instance.commits().Fail(absl::UnavailableError("the server is stopping"));
  return StartOver(/*last=*/true);
}

absl::Status Checkpointer::Rotate() {
  BURSAR_ASSIGN_OR_RETURN(auto next, parts_.directory.CreateJournal(next_generation_, tag_));
  BURSAR_ASSIGN_OR_RETURN(const auto snapshot, parts_.journal.Rotate(std::move(next)));
  return Save(*snapshot, next_generation_++);
}

// Writes all that is in memory to new files, trusting none of the old ones.
absl::Status Checkpointer::StartOver(bool last) {
  const uint64_t generation = next_generation_;
  BURSAR_ASSIGN_OR_RETURN(auto next, parts_.directory.CreateJournal(generation, tag_));
  const auto save = [&](const Snapshot& snapshot) { return Save(snapshot, generation); };
  BURSAR_RETURN_IF_ERROR(parts_.journal.StartOver(std::move(next), last, save));
  ++next_generation_;
  return absl::OkStatus();
}

absl::Status Checkpointer::Save(const Snapshot& snapshot, uint64_t generation) {
  const absl::Time began = parts_.clock.Now();
  BURSAR_ASSIGN_OR_RETURN(parts_.stats.checkpoint_bytes,
                          parts_.directory.WriteCheckpoint(snapshot, generation));
  parts_.stats.checkpoints.Add(parts_.clock.Now() - began);
  parts_.stats.checkpoint_unix_ms = absl::ToUnixMillis(began);
  return absl::OkStatus();
}

absl::Status Checkpointer::Backup(absl::FunctionRef<absl::Status(absl::string_view)> write) {
  const std::unique_ptr<Snapshot> snapshot = parts_.instance.AsItIs(
      [](Instance& instance) { return instance.TakeSnapshot(/*with_recent_answers=*/false); });
  // The snapshot has every decision made so far, so there is nothing for an allowance to cover.
  snapshot->books.totals.clear_allowance();
  return EncodeCheckpoint(*snapshot, 0, write).status();
}

bool Checkpointer::IsJournalLong() const {
  // Waiting for half of what the checkpoint holds keeps a large state from being rewritten nonstop.
  return parts_.instance.commits().has_update() ||
         parts_.stats.journal_bytes >
             std::max(kLongJournalBytes, parts_.stats.checkpoint_bytes / 2);
}

}  // namespace bursar
