#pragma once

#include <absl/status/status.h>

#include <array>
#include <atomic>
#include <cstdint>
#include <map>
#include <string>

#include "server/base/timings.h"

namespace bursar {

// How often each status code was given. Thread-safe, and it takes no lock.
class CodeCounts {
 public:
  static constexpr int kCodes = static_cast<int>(absl::StatusCode::kUnauthenticated) + 1;

  void Add(int code) { counts_[code].fetch_add(1, std::memory_order_relaxed); }
  uint64_t operator[](int code) const { return counts_[code].load(std::memory_order_relaxed); }

 private:
  std::array<std::atomic<uint64_t>, kCodes> counts_{};
};

// What the calls of one method came to.
struct MethodStats {
  CodeCounts calls;
  CodeCounts failed_items;  // Of a batch.
  Timings latency;

  void Add(const absl::Status& status, absl::Duration duration) {
    calls.Add(status.raw_code());
    latency.Add(duration);
  }
};

// By the method's name. The names are all there before the first call is served.
using CallStats = std::map<std::string, MethodStats>;

}  // namespace bursar
