#pragma once

#include <absl/status/status.h>

#include <cstdint>
#include <span>

namespace bursar {

// The source of secrets, and of seeds that the user did not choose.
class Entropy {
 public:
  virtual ~Entropy() = default;
  virtual absl::Status Fill(std::span<uint8_t> bytes) = 0;
};

// Bytes that are fit for cryptographic keys.
class SystemEntropy final : public Entropy {
 public:
  absl::Status Fill(std::span<uint8_t> bytes) override;
};

}  // namespace bursar
