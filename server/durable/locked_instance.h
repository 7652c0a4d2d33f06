#pragma once

#include <memory>

#include "common/mutex.h"
#include "common/status.h"
#include "server/base/clock.h"
#include "server/durable/commit_queue.h"
#include "server/instance/instance.h"

namespace bursar {

// An Instance under its one lock, with a clock, and with the queue that takes its journal entries.
// The lock is never held across I/O. Thread-safe.
class LockedInstance {
 public:
  // `budget` is null for a single server. It and `clock` must outlive the instance. Serve is
  // refused until Resume.
  LockedInstance(std::unique_ptr<InstanceState> state, BudgetSource* budget, const Clock& clock);

  // Each runs `work` on the instance, under the lock, and returns its result.
  //
  // Serve first brings the instance up to the time, and refuses while the disk has failed.
  template <typename Work>
  absl::Status Serve(const Work& work) ABSL_LOCKS_EXCLUDED(mutex_) {
    const MutexLock lock(mutex_);
    BURSAR_RETURN_IF_ERROR(CatchUp());
    return work(instance_);
  }
  // Visit is like Serve, but also runs while calls are refused. The time then stands still.
  template <typename Work>
  auto Visit(const Work& work) ABSL_LOCKS_EXCLUDED(mutex_) {
    const MutexLock lock(mutex_);
    CatchUp().IgnoreError();
    return work(instance_);
  }
  // AsItIs only takes the lock.
  template <typename Work>
  auto AsItIs(const Work& work) ABSL_LOCKS_EXCLUDED(mutex_) {
    const MutexLock lock(mutex_);
    return work(instance_);
  }

  // Accepts calls again. Call it once a checkpoint holds all entries that were taken from the
  // queue.
  void Resume() ABSL_LOCKS_EXCLUDED(mutex_);

  CommitQueue& commits() { return commits_; }
  // Why Serve is refused, or OK.
  absl::Status health() const { return commits_.failure(); }

 private:
  absl::Status CatchUp() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const Clock& clock_;
  CommitQueue commits_;
  Mutex mutex_;
  Instance instance_ ABSL_GUARDED_BY(mutex_);
  absl::Time last_seen_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace bursar
