#include "server/fleet/workers.h"

#include <utility>

namespace bursar {

Workers::Workers(int threads, size_t most_waiting) : most_waiting_(most_waiting) {
  for (int i = 0; i < threads; ++i) threads_.emplace_back([this] { Work(); });
}

Workers::~Workers() {
  const MutexLock lock(mutex_);
  stopping_ = true;
  news_.notify_all();
}

bool Workers::Add(std::function<void()> job) {
  const MutexLock lock(mutex_);
  if (jobs_.size() >= most_waiting_) return false;
  jobs_.push_back(std::move(job));
  news_.notify_one();
  return true;
}

void Workers::Work() {
  const MutexLock lock(mutex_);
  while (!stopping_ || !jobs_.empty()) {
    if (jobs_.empty()) {
      mutex_.WaitFor(news_, absl::Minutes(1));
      continue;
    }
    const std::function<void()> job = std::move(jobs_.front());
    jobs_.pop_front();
    const MutexUnlock unlock(mutex_);
    job();
  }
}

}  // namespace bursar
