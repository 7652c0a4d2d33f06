#pragma once

#include <absl/status/status.h>
#include <absl/time/time.h>

#include <atomic>
#include <cstdint>
#include <functional>
#include <vector>

#include "common/mutex.h"
#include "server/base/wire_writer.h"
#include "server/ledger/journal.h"

namespace bursar {

// Group commit. It gathers journal entries until a writer takes them all as one batch, and holds
// back the answers that depend on them. Thread-safe, except that the owner must keep calls of
// Append and Take apart: a second lock would slow every entry.
class CommitQueue final : public Journal {
 public:
  using Callback = std::function<void(const absl::Status&)>;

  struct Batch {
    wire::Writer entries;  // A JournalBatch.
    uint64_t position = 0;
  };

  void Append(int64_t running_time_ns, const Decided& decided) override;
  void Append(int64_t running_time_ns, const Booked& booked) override;
  void Append(int64_t running_time_ns, const storage::v1::Entry& entry) override;

  // These take no lock, since every call asks them.
  uint64_t appended() const override { return appended_.load(std::memory_order_relaxed); }
  uint64_t durable() const override { return durable_.load(std::memory_order_acquire); }
  size_t waiting_bytes() const { return waiting_bytes_.load(std::memory_order_relaxed); }
  absl::Status failure() const;
  // Whether an entry has changed the config since the last ForgetUpdates.
  bool has_update() const { return has_update_; }
  void ForgetUpdates() { has_update_ = false; }

  // Calls `done` once the entries up to `position` are on disk or have failed to get there: at once
  // if that is already so, and otherwise on the writer's thread.
  void WhenDurable(uint64_t position, Callback done);

  // Returns once the same holds of all entries so far, or after `patience`.
  void AwaitAppended(absl::Duration patience);

  void Hurry() override;

  // For the writer: returns once a commit is wanted, or after `patience`.
  void AwaitDemand(absl::Duration patience);
  void Take(Batch& batch);
  void MarkDurable(uint64_t position);

  // Fails all that wait, now and until Resume. The first failure is the one that is kept.
  void Fail(const absl::Status& failure);
  // The entries of the last batch taken have reached the disk by another way than the journal.
  // Later ones still wait for it.
  void Resume();

 private:
  struct Waiter {
    uint64_t position;
    Callback done;
  };

  void CountEntry();

  wire::Writer entries_;
  std::atomic<uint64_t> appended_ = 0;
  std::atomic<size_t> waiting_bytes_ = 0;
  std::atomic<bool> has_update_ = false;

  mutable Mutex mutex_;
  uint64_t taken_ ABSL_GUARDED_BY(mutex_) = 0;
  bool wanted_ ABSL_GUARDED_BY(mutex_) = false;
  absl::Status failure_ ABSL_GUARDED_BY(mutex_);
  std::vector<Waiter> waiters_ ABSL_GUARDED_BY(mutex_);
  std::condition_variable demand_;
  // Changed only under the mutex.
  std::atomic<uint64_t> durable_ = 0;
  std::atomic<bool> failed_ = false;
};

}  // namespace bursar
