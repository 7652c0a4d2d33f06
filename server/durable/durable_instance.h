#pragma once

#include <absl/functional/function_ref.h>
#include <absl/status/statusor.h>

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "bursar/v1/bursar.pb.h"
#include "common/mutex.h"
#include "server/base/clock.h"
#include "server/base/entropy.h"
#include "server/base/timings.h"
#include "server/durable/commit_queue.h"
#include "server/request/request_views.h"
#include "server/store/data_directory.h"
#include "server/store/recovery.h"
#include "server/wire/wire_results.h"

namespace bursar {
namespace storage::v1 {
class FleetConfig;
}  // namespace storage::v1

class DecisionWatcher;
class Instance;

// The outside world. All three must outlive whatever they are given to.
struct Environment {
  FileSystem& files;
  const Clock& clock;
  Entropy& entropy;
};

// What a start needs beside the config.
struct StartOptions {
  std::string models_from = {};  // For a new instance, unless it is empty: see LearnFrom.
  bool as_replica = false;       // Then the config is only that of new data: the fleet has the say.
};

// How the journal and the checkpoints have fared since the start. Any thread may read it.
struct StorageStats {
  Timings commits;
  Timings checkpoints;
  std::atomic<uint64_t> journal_bytes = 0;
  std::atomic<uint64_t> checkpoint_bytes = 0;
  std::atomic<int64_t> checkpoint_unix_ms = 0;
  std::atomic<uint64_t> failures = 0;
};

// An instance whose answers survive a crash. Calls change the state in memory and never wait for
// the disk; each says when its answer may be sent. The class has no threads: a Housekeeper, or a
// test, calls Commit and Checkpoint. Thread-safe.
class DurableInstance {
 public:
  // How the instance was found when it was opened.
  struct Opening {
    Recovery recovery;
    bool after_crash = false;
    // What the instance file has changed.
    std::vector<v1::ConfigChange> edits;
    // Where the config in force differs from the instance file, because of updates.
    std::vector<v1::ConfigChange> overrides;
  };

  // The response may be sent once WhenDurable says so of `position`, or at once if that is 0.
  struct Reply {
    absl::Status status;
    uint64_t position = 0;
  };

  // Locks the directory, and resumes from it or starts anew, in memory only. Calls are refused
  // until Begin has succeeded.
  static absl::StatusOr<std::unique_ptr<DurableInstance>> Prepare(const v1::InstanceConfig& config,
                                                                  const std::string& path,
                                                                  const Environment& environment,
                                                                  const StartOptions& options = {});
  absl::Status Begin() ABSL_LOCKS_EXCLUDED(checkpoint_mutex_, journal_mutex_, mutex_);

  // Both of the above.
  static absl::StatusOr<std::unique_ptr<DurableInstance>> Open(const v1::InstanceConfig& config,
                                                               const std::string& path,
                                                               const Environment& environment,
                                                               const StartOptions& options = {});

  // Destruction without Close is a crash.
  ~DurableInstance();

  Reply Decide(const DecideView& request, v1::DecideResponse& response);
  Reply Report(const ReportView& request, v1::ReportResponse& response);
  Reply BatchDecide(const BatchView<DecideView>& batch, WireResults& results);
  Reply BatchReport(const BatchView<ReportView>& batch, WireResults& results);
  // For a replica's share of a batch that it has split up.
  Reply ReportParcel(const v1::BatchReportRequest& request, v1::BatchReportResponse& response);
  Reply GetStatus(const v1::GetStatusRequest& request, v1::GetStatusResponse& response);
  Reply GetConfig(const v1::GetConfigRequest& request, v1::GetConfigResponse& response);
  Reply UpdateConfig(const v1::UpdateConfigRequest& request, v1::UpdateConfigResponse& response);

  // Before any call. With it, an update outdates the edits that are in the file at that time.
  void set_file_path(std::string path) { file_path_ = std::move(path); }

  // `watcher` must outlive all later calls, or be null.
  void Watch(DecisionWatcher* watcher);

  // For a replica's dealings with its fleet. `work` runs under the lock, and may set the terms.
  void Attend(absl::FunctionRef<void(Instance&)> work) ABSL_LOCKS_EXCLUDED(mutex_);
  // Replaces a replica's config.
  absl::Status TakeConfig(const storage::v1::FleetConfig& config) ABSL_LOCKS_EXCLUDED(mutex_);
  // `alarm` is called under the lock: see FleetShare::TakeAlarm. It may be empty.
  void SetAlarm(std::function<void()> alarm) ABSL_LOCKS_EXCLUDED(mutex_);
  // Returns once all entries so far are on disk, or cannot get there.
  absl::Status Sync() ABSL_LOCKS_EXCLUDED(journal_mutex_, mutex_);

  // Passes the bytes of a backup file to `write`.
  absl::Status Backup(absl::FunctionRef<absl::Status(absl::string_view)> write);

  CommitQueue& commits() { return commits_; }
  const Opening& opening() const { return opening_; }
  const StorageStats& storage_stats() const { return stats_; }

  // Why Decide and Report are refused, or OK.
  absl::Status health() const { return commits_.failure(); }

  // Closes what has timed out, and syncs all entries so far as one group.
  void Commit() ABSL_LOCKS_EXCLUDED(journal_mutex_, mutex_);

  // Replaces the checkpoint and empties the journal. After a failure of the disk, a success of this
  // is what puts the instance back in service.
  absl::Status Checkpoint() ABSL_LOCKS_EXCLUDED(checkpoint_mutex_, journal_mutex_, mutex_);

  // Long enough to slow a restart, that is. A change of config makes it so.
  bool IsJournalLong() const;
  bool IsJournalEmpty() const { return stats_.journal_bytes == kFileHeaderBytes; }

  // Refuses all further calls, and writes a checkpoint from which a start loses nothing.
  absl::Status Close() ABSL_LOCKS_EXCLUDED(checkpoint_mutex_, journal_mutex_, mutex_);

 private:
  DurableInstance(DataDirectory directory, std::unique_ptr<FileLock> lock, const Clock& clock,
                  std::unique_ptr<Instance> instance, Opening opening);

  template <typename Call>
  Reply Deciding(const Call& call) ABSL_LOCKS_EXCLUDED(mutex_);
  template <typename Call>
  Reply Reporting(const Call& call) ABSL_LOCKS_EXCLUDED(mutex_);
  absl::Status CatchUp() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void RenewAllowance() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Replace(std::unique_ptr<Instance> changed) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  absl::Status WriteBatch() ABSL_EXCLUSIVE_LOCKS_REQUIRED(journal_mutex_);
  absl::Status Rotate() ABSL_EXCLUSIVE_LOCKS_REQUIRED(checkpoint_mutex_);
  absl::Status StartOver(bool closing) ABSL_EXCLUSIVE_LOCKS_REQUIRED(checkpoint_mutex_);
  absl::Status WriteCheckpoint(const StateSource& state, uint64_t generation);
  void Adopt(std::unique_ptr<JournalFile> journal)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(checkpoint_mutex_, journal_mutex_);
  absl::Status Fail(const absl::Status& cause);

  const DataDirectory directory_;
  const std::unique_ptr<FileLock> lock_;
  const Clock& clock_;
  const Opening opening_;
  const uint64_t tag_;
  std::string file_path_;

  // Only these two are held across I/O, and no call from a client takes them.
  Mutex checkpoint_mutex_ ABSL_ACQUIRED_BEFORE(journal_mutex_);
  Mutex journal_mutex_ ABSL_ACQUIRED_BEFORE(mutex_);
  uint64_t next_generation_ ABSL_GUARDED_BY(checkpoint_mutex_);
  bool closed_ ABSL_GUARDED_BY(checkpoint_mutex_) = false;
  std::unique_ptr<JournalFile> journal_ ABSL_GUARDED_BY(journal_mutex_);
  CommitQueue::Batch batch_ ABSL_GUARDED_BY(journal_mutex_);
  bool sealed_ ABSL_GUARDED_BY(journal_mutex_) = true;
  std::atomic<bool> journal_has_config_ = false;
  StorageStats stats_;

  Mutex mutex_;
  std::unique_ptr<Instance> instance_ ABSL_GUARDED_BY(mutex_);
  absl::Time last_seen_ ABSL_GUARDED_BY(mutex_);
  uint64_t allowance_position_ ABSL_GUARDED_BY(mutex_) = 0;
  std::function<void()> alarm_ ABSL_GUARDED_BY(mutex_);

  CommitQueue commits_;
};

}  // namespace bursar
