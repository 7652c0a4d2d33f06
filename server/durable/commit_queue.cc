#include "server/durable/commit_queue.h"

#include <algorithm>
#include <future>
#include <iterator>
#include <memory>

#include "bursar/storage/v1/books.pb.h"
#include "server/wire/wire_entries.h"

namespace bursar {
namespace {

// A buffer that grew beyond this while the disk stalled is given back.
constexpr size_t kLargestKeptBatchBytes = size_t{2} << 20U;

}  // namespace

void CommitQueue::Append(int64_t running_time_ns, const Decided& decided) {
  WriteEntry(running_time_ns, decided, entries_);
  CountEntry();
}

void CommitQueue::Append(int64_t running_time_ns, const Booked& booked) {
  WriteEntry(running_time_ns, booked, entries_);
  CountEntry();
}

void CommitQueue::Append(int64_t running_time_ns, const storage::v1::Entry& entry) {
  WriteEntry(running_time_ns, entry, entries_);
  if (entry.has_reconfigured()) has_update_ = true;
  CountEntry();
}

void CommitQueue::CountEntry() {
  appended_.store(appended() + 1, std::memory_order_relaxed);
  waiting_bytes_.store(entries_.bytes().size(), std::memory_order_relaxed);
}

absl::Status CommitQueue::failure() const {
  if (!failed_) return absl::OkStatus();
  const MutexLock lock(mutex_);
  return failure_;
}

void CommitQueue::WhenDurable(uint64_t position, Callback done) {
  absl::Status result;
  {
    const MutexLock lock(mutex_);
    if (position > durable_ && failure_.ok()) {
      waiters_.push_back({position, std::move(done)});
      if (position > taken_ && !std::exchange(wanted_, true)) demand_.notify_one();
      return;
    }
    if (position > durable_) result = failure_;
  }
  done(result);
}

void CommitQueue::AwaitAppended(absl::Duration patience) {
  const auto done = std::make_shared<std::promise<void>>();
  const std::future<void> future = done->get_future();
  WhenDurable(appended(), [done](const absl::Status& /*status*/) { done->set_value(); });
  future.wait_for(absl::ToChronoNanoseconds(patience));
}

void CommitQueue::Hurry() {
  const MutexLock lock(mutex_);
  if (!std::exchange(wanted_, true)) demand_.notify_one();
}

void CommitQueue::AwaitDemand(absl::Duration patience) {
  const MutexLock lock(mutex_);
  if (!wanted_) mutex_.WaitFor(demand_, patience);
  wanted_ = false;
}

void CommitQueue::Take(Batch& batch) {
  if (batch.entries.bytes().size() > kLargestKeptBatchBytes) batch.entries.Release();
  batch.entries.Clear();
  std::swap(batch.entries, entries_);
  waiting_bytes_ = 0;
  const MutexLock lock(mutex_);
  batch.position = taken_ = appended_;
  wanted_ = false;
}

void CommitQueue::MarkDurable(uint64_t position) {
  std::vector<Waiter> served;
  {
    const MutexLock lock(mutex_);
    durable_ = position;
    const auto due = std::ranges::partition(
        waiters_, [&](const Waiter& waiter) { return waiter.position > position; });
    std::ranges::move(due, std::back_inserter(served));
    waiters_.erase(due.begin(), due.end());
  }
  for (const Waiter& waiter : served) waiter.done(absl::OkStatus());
}

void CommitQueue::Fail(const absl::Status& failure) {
  std::vector<Waiter> failed;
  {
    const MutexLock lock(mutex_);
    failure_.Update(failure);
    failed_ = true;
    failed.swap(waiters_);
  }
  for (const Waiter& waiter : failed) waiter.done(failure);
}

void CommitQueue::Resume() {
  const MutexLock lock(mutex_);
  durable_ = taken_;
  failure_ = absl::OkStatus();
  failed_ = false;
}

}  // namespace bursar
