#pragma once

#include <atomic>
#include <random>

#include "server/base/clock.h"
#include "server/base/entropy.h"

namespace bursar {

class ManualClock final : public Clock {
 public:
  absl::Time Now() const override { return absl::FromUnixNanos(unix_ns_); }
  void Set(absl::Time now) { unix_ns_ = absl::ToUnixNanos(now); }
  void Advance(absl::Duration duration) { unix_ns_ += absl::ToInt64Nanoseconds(duration); }

 private:
  std::atomic<int64_t> unix_ns_ = 1'800'000'000'000'000'000;
};

class SeededEntropy final : public Entropy {
 public:
  explicit SeededEntropy(uint64_t seed = 1) : random_(seed) {}

  absl::Status Fill(std::span<uint8_t> bytes) override {
    for (uint8_t& byte : bytes) byte = static_cast<uint8_t>(random_());
    return absl::OkStatus();
  }

 private:
  std::mt19937_64 random_;
};

}  // namespace bursar
