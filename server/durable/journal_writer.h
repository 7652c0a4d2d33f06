#pragma once

#include <absl/functional/function_ref.h>
#include <absl/status/statusor.h>

#include <memory>

#include "common/mutex.h"
#include "server/base/clock.h"
#include "server/durable/commit_queue.h"
#include "server/durable/storage_stats.h"
#include "server/store/data_directory.h"

namespace bursar {

class LockedInstance;
struct Snapshot;

// Takes an instance's entries from its CommitQueue to the journal's file. It has no thread. Its
// lock is held across I/O, and no call from a client takes it. Thread-safe.
class JournalWriter {
 public:
  // All must outlive it. It has no file until StartOver.
  JournalWriter(LockedInstance& instance, const Clock& clock, StorageStats& stats)
      : instance_(instance), clock_(clock), stats_(stats) {}

  // Closes what has timed out, and syncs all entries so far as one group.
  void Commit() ABSL_LOCKS_EXCLUDED(mutex_);
  // The same, and says whether they are on disk.
  absl::Status Sync() ABSL_LOCKS_EXCLUDED(mutex_);

  // Ends the file at the very entry at which it takes the snapshot, and goes on in `next`.
  absl::StatusOr<std::unique_ptr<Snapshot>> Rotate(std::unique_ptr<JournalFile> next)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // While the instance is not served: gives up the file, and goes on in `next` once `save` has put
  // a snapshot on disk. The instance is then served again, unless this is its `last` snapshot.
  absl::Status StartOver(std::unique_ptr<JournalFile> next, bool last,
                         absl::FunctionRef<absl::Status(Snapshot&)> save)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // Stops the service for a failure of the disk. Returns what callers get from now on.
  absl::Status Fail(const absl::Status& cause);

 private:
  // Under this lock and the instance's. It is called from lambdas, where the analysis sees no lock.
  void TakeBatch() ABSL_NO_THREAD_SAFETY_ANALYSIS;
  absl::Status WriteBatch() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void GoOnIn(std::unique_ptr<JournalFile> next) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  LockedInstance& instance_;
  const Clock& clock_;
  StorageStats& stats_;
  Mutex mutex_;  // Taken before the instance's.
  std::unique_ptr<JournalFile> file_ ABSL_GUARDED_BY(mutex_);
  CommitQueue::Batch batch_ ABSL_GUARDED_BY(mutex_);
  bool sealed_ ABSL_GUARDED_BY(mutex_) = true;
};

}  // namespace bursar
