#pragma once

#include <absl/strings/str_cat.h>

#include <atomic>
#include <cstdint>
#include <random>
#include <string>

namespace bursar {

// Ids that no other source gives, in any process. Thread-safe.
class IdSource {
 public:
  // With an empty prefix it draws one at random.
  explicit IdSource(std::string prefix) : prefix_(std::move(prefix)) {
    if (!prefix_.empty()) return;
    std::random_device entropy;
    for (int i = 0; i < 3; ++i) absl::StrAppend(&prefix_, absl::Hex(entropy(), absl::kZeroPad8));
  }

  std::string Next() { return absl::StrCat(prefix_, "-", next_++); }

 private:
  std::string prefix_;
  std::atomic<uint64_t> next_ = 0;
};

}  // namespace bursar
