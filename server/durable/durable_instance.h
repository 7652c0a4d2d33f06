#pragma once

#include <absl/status/statusor.h>

#include <memory>
#include <string>

#include "server/durable/checkpointer.h"
#include "server/durable/instance_calls.h"
#include "server/durable/journal_writer.h"
#include "server/durable/start.h"

namespace bursar {

class DecisionWatcher;

// An instance whose answers survive a crash: a data directory, and the parts that serve from it.
// Each part is thread-safe. None has a thread: a Housekeeper, or a test, drives the journal and the
// checkpoints.
class DurableInstance {
 public:
  // Locks the directory, and resumes from it or starts anew, in memory only. Calls are refused
  // until Begin has succeeded.
  static absl::StatusOr<std::unique_ptr<DurableInstance>> Prepare(const v1::InstanceConfig& config,
                                                                  const std::string& path,
                                                                  const Environment& environment,
                                                                  const StartOptions& options = {});
  absl::Status Begin();

  // Both of the above.
  static absl::StatusOr<std::unique_ptr<DurableInstance>> Open(const v1::InstanceConfig& config,
                                                               const std::string& path,
                                                               const Environment& environment,
                                                               const StartOptions& options = {});

  // Destruction without Checkpointer::WriteLast is a crash.
  ~DurableInstance();

  InstanceCalls& calls() { return calls_; }
  JournalWriter& journal() { return journal_; }
  Checkpointer& checkpoints() { return checkpoints_; }
  CommitQueue& commits();
  // For a replica's dealings with its fleet.
  LockedInstance& locked() { return *instance_; }

  const Opening& opening() const { return opening_; }
  const StorageStats& storage_stats() const { return stats_; }
  // Why Decide and Report are refused, or OK.
  absl::Status health() const;

  // `watcher` must outlive all later calls, or be null.
  void Watch(DecisionWatcher* watcher);

 private:
  DurableInstance(DataDirectory directory, std::unique_ptr<FileLock> lock, const Clock& clock,
                  std::unique_ptr<LockedInstance> instance, Opening opening);

  const DataDirectory directory_;
  const std::unique_ptr<FileLock> lock_;
  const Opening opening_;
  StorageStats stats_;
  const std::unique_ptr<LockedInstance> instance_;
  InstanceCalls calls_;
  JournalWriter journal_;
  Checkpointer checkpoints_;
};

}  // namespace bursar
