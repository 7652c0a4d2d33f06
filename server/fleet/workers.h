#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <thread>
#include <vector>

#include "common/mutex.h"

namespace bursar {

// Threads for calls that wait for etcd or for other replicas. Destruction finishes the jobs that
// were taken. Thread-safe.
class Workers {
 public:
  Workers(int threads, size_t most_waiting);
  ~Workers();

  // Returns false, and drops the job, if too many wait.
  bool Add(std::function<void()> job);

 private:
  void Work();

  const size_t most_waiting_;
  Mutex mutex_;
  std::condition_variable news_;
  std::deque<std::function<void()>> jobs_ ABSL_GUARDED_BY(mutex_);
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::vector<std::jthread> threads_;
};

}  // namespace bursar
