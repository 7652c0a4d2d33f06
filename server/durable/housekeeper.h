#pragma once

#include <absl/status/status.h>

#include <atomic>
#include <functional>
#include <thread>

#include "server/base/clock.h"
#include "server/durable/durable_instance.h"

namespace bursar {

// The two threads that keep a DurableInstance on disk, from construction to destruction: one
// commits the journal, and one writes checkpoints.
class Housekeeper {
 public:
  using OnHealth = std::function<void(const absl::Status&)>;

  // `on_health` is called, on one of the threads, when the disk fails and when it works again.
  // `instance` and `clock` must outlive the housekeeper.
  Housekeeper(DurableInstance& instance, const Clock& clock, OnHealth on_health);
  ~Housekeeper();

  Housekeeper(const Housekeeper&) = delete;
  Housekeeper& operator=(const Housekeeper&) = delete;

 private:
  // Returns early, and true, if the threads are to stop.
  bool Pause(absl::Duration duration);
  void KeepJournal();
  void KeepCheckpoints();

  DurableInstance& instance_;
  const Clock& clock_;
  OnHealth on_health_;
  std::atomic<bool> stopping_ = false;
  Mutex mutex_;
  std::condition_variable stop_;
  std::thread journal_;
  std::thread checkpoints_;
};

}  // namespace bursar
