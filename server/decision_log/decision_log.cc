#include "server/decision_log/decision_log.h"

#include <algorithm>

namespace bursar {
namespace {

constexpr absl::Duration kWriteInterval = absl::Milliseconds(50);

}  // namespace

DecisionLog::DecisionLog(LogFiles files, const Limits& limits, OnHealth on_health)
    : queue_limit_(limits.queue_bytes),
      files_(std::move(files)),
      joiner_(limits.open_bytes),
      on_health_(std::move(on_health)),
      thread_([this] { Run(); }) {}

DecisionLog::~DecisionLog() {
  {
    const MutexLock lock(mutex_);
    stopping_ = true;
  }
  stop_.notify_one();
  thread_.join();
}

void DecisionLog::Add(const v1::LoggedDecision& record) {
  std::string bytes = record.SerializeAsString();
  // Decisions are dropped first, since an outcome that is missing would bias the rest of the log.
  const size_t limit = record.decision_id().empty() ? queue_limit_ : queue_limit_ / 2;
  const MutexLock lock(mutex_);
  if (queue_bytes_ >= limit) {
    ++dropped_;
    return;
  }
  queue_bytes_ += bytes.size() + sizeof(std::string);
  queue_.push_back(std::move(bytes));
}

bool DecisionLog::AwaitRecords(std::vector<std::string>& records) {
  records.clear();
  const MutexLock lock(mutex_);
  if (!stopping_ && queue_bytes_ < queue_limit_ / 8) mutex_.WaitFor(stop_, kWriteInterval);
  records.swap(queue_);
  queue_bytes_ = 0;
  return !stopping_;
}

void DecisionLog::Run() {
  std::vector<std::string> records;
  std::string lines;
  for (bool more = true; more;) {
    more = AwaitRecords(records);
    for (std::string& record : records) {
      joiner_.Take(std::move(record), lines);
      if (lines.size() >= files_.piece_bytes()) Write(lines);
    }
    while (!more && joiner_.WriteOldest(lines)) {
      if (lines.size() >= files_.piece_bytes()) Write(lines);
    }
    if (!lines.empty()) Write(lines);
  }
}

void DecisionLog::Write(std::string& lines) {
  const absl::Status status = files_.Append(lines);
  (status.ok() ? written_ : dropped_) += std::ranges::count(lines, '\n');
  if (std::exchange(healthy_, status.ok()) != status.ok()) on_health_(status);
  lines.clear();
}

}  // namespace bursar
