#pragma once

#include <absl/status/status.h>

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <string>
#include <thread>
#include <vector>

#include "common/mutex.h"
#include "server/decision_log/joiner.h"
#include "server/decision_log/log_files.h"
#include "server/instance/decision_record.h"

namespace bursar {

// Writes decisions with their outcomes as JSON lines, on a thread of its own. What that cannot keep
// up with, or the disk does not take, is dropped and counted. Destruction writes the rest.
// Thread-safe.
class DecisionLog final : public DecisionWatcher {
 public:
  struct Limits {
    size_t queue_bytes = size_t{16} << 20U;
    size_t open_bytes = size_t{64} << 20U;  // See Joiner.
  };

  // It is called, on the log's thread, when writing starts to fail and when it works again.
  using OnHealth = std::function<void(const absl::Status&)>;

  DecisionLog(LogFiles files, const Limits& limits, OnHealth on_health);
  ~DecisionLog() override;

  void Add(const v1::LoggedDecision& record) override;

  uint64_t written() const { return written_; }
  uint64_t dropped() const { return dropped_; }

 private:
  void Run();
  // Returns false once the log is to stop.
  bool AwaitRecords(std::vector<std::string>& records);
  void Write(std::string& lines);

  const size_t queue_limit_;
  std::atomic<uint64_t> written_ = 0;
  std::atomic<uint64_t> dropped_ = 0;

  Mutex mutex_;
  std::condition_variable stop_;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::vector<std::string> queue_ ABSL_GUARDED_BY(mutex_);
  size_t queue_bytes_ ABSL_GUARDED_BY(mutex_) = 0;

  // Only the thread uses these.
  LogFiles files_;
  Joiner joiner_;
  OnHealth on_health_;
  bool healthy_ = true;
  std::thread thread_;
};

}  // namespace bursar
