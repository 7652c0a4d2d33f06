#pragma once

#include <absl/functional/function_ref.h>
#include <absl/status/status.h>

#include <cstdint>

#include "common/mutex.h"
#include "server/durable/journal_writer.h"

namespace bursar {

// Writes the whole state of an instance to disk, which lets its journal start empty. It has no
// thread. Its lock is held across I/O, and no call from a client takes it. Thread-safe.
class Checkpointer {
 public:
  // All must outlive it.
  struct Parts {
    const DataDirectory& directory;
    LockedInstance& instance;
    JournalWriter& journal;
    const Clock& clock;
    StorageStats& stats;
  };

  Checkpointer(const Parts& parts, uint64_t next_generation);

  // The first checkpoint of a run, after which the instance is served.
  absl::Status WriteFirst() ABSL_LOCKS_EXCLUDED(mutex_);
  // Calls and commits go on meanwhile. After a failure of the disk, a success of this is what puts
  // the instance back in service.
  absl::Status Write() ABSL_LOCKS_EXCLUDED(mutex_);
  // Refuses all further calls, and writes a checkpoint from which a start loses nothing.
  absl::Status WriteLast() ABSL_LOCKS_EXCLUDED(mutex_);

  // Passes the bytes of a backup file to `write`.
  absl::Status Backup(absl::FunctionRef<absl::Status(absl::string_view)> write);

  // Whether the journal would slow a restart: by its size, or because it changes the config.
  bool IsJournalLong() const;
  bool IsJournalEmpty() const { return parts_.stats.journal_bytes == kFileHeaderBytes; }

 private:
  absl::Status Rotate() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status StartOver(bool last) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status Save(const Snapshot& snapshot, uint64_t generation);

  const Parts parts_;
  const uint64_t tag_;
  Mutex mutex_;  // Taken before the journal writer's.
  uint64_t next_generation_ ABSL_GUARDED_BY(mutex_);
  bool stopped_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace bursar
