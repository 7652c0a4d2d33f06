#include "server/durable/journal_writer.h"

#include <utility>

#include "server/durable/locked_instance.h"
#include "server/instance/snapshot.h"

namespace bursar {

void JournalWriter::Commit() {
  const MutexLock lock(mutex_);
  const absl::Status taken = instance_.Serve([&](const Instance& /*instance*/) {
    TakeBatch();
    return absl::OkStatus();
  });
  if (!taken.ok()) return;
  // An empty frame follows the last entries when traffic pauses. With it, later damage to them is
  // found as damage, and not dropped as a torn tail.
  const bool idle = batch_.entries.bytes().empty();
  if (std::exchange(sealed_, idle) && idle) return;
  WriteBatch().IgnoreError();  // The failure is kept, and the instance's health tells it.
}

absl::Status JournalWriter::Sync() {
  const uint64_t position = instance_.commits().appended();
  Commit();
  BURSAR_RETURN_IF_ERROR(instance_.health());
  return instance_.commits().durable() >= position
             ? absl::OkStatus()
             : absl::UnavailableError("the journal is behind");
}

absl::StatusOr<std::unique_ptr<Snapshot>> JournalWriter::Rotate(std::unique_ptr<JournalFile> next) {
  const MutexLock lock(mutex_);
  std::unique_ptr<Snapshot> snapshot;
  const auto cut = [&](Instance& instance) {
    snapshot = instance.TakeSnapshot(/*with_recent_answers=*/false);
    TakeBatch();
    instance_.commits().ForgetUpdates();
    return absl::OkStatus();
  };
  BURSAR_RETURN_IF_ERROR(instance_.Serve(cut));
  batch_.entries.Bool(storage::v1::JournalBatch::kContinuesFieldNumber, true);
  BURSAR_RETURN_IF_ERROR(WriteBatch());
  GoOnIn(std::move(next));
  return snapshot;
}

absl::Status JournalWriter::StartOver(std::unique_ptr<JournalFile> next, bool last,
                                      absl::FunctionRef<absl::Status(Snapshot&)> save) {
  const MutexLock lock(mutex_);
  const std::unique_ptr<Snapshot> snapshot = instance_.AsItIs([&](Instance& instance) {
    // The snapshot has these. A replica may journal more while it is written.
    TakeBatch();
    return instance.TakeSnapshot(/*with_recent_answers=*/last);
  });
  if (last) snapshot->books.totals.clear_allowance();
  BURSAR_RETURN_IF_ERROR(save(*snapshot));
  GoOnIn(std::move(next));
  if (!last) instance_.Resume();
  return absl::OkStatus();
}

void JournalWriter::TakeBatch() { instance_.commits().Take(batch_); }

absl::Status JournalWriter::Fail(const absl::Status& cause) {
  ++stats_.failures;
  instance_.commits().Fail(
      absl::UnavailableError(absl::StrCat("the disk has failed: ", cause.message())));
  return instance_.health();
}

absl::Status JournalWriter::WriteBatch() {
  const absl::Time began = clock_.Now();
  if (const absl::Status written = file_->Commit(batch_.entries.bytes()); !written.ok())
    return Fail(written);
  stats_.commits.Add(clock_.Now() - began);
  stats_.journal_bytes = file_->size();
  instance_.commits().MarkDurable(batch_.position);
  return absl::OkStatus();
}

void JournalWriter::GoOnIn(std::unique_ptr<JournalFile> next) {
  file_ = std::move(next);
  stats_.journal_bytes = file_->size();
  sealed_ = true;
}

}  // namespace bursar
