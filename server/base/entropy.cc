#include "server/base/entropy.h"

#include <openssl/rand.h>

namespace bursar {

absl::Status SystemEntropy::Fill(std::span<uint8_t> bytes) {
  if (RAND_bytes(bytes.data(), static_cast<int>(bytes.size())) != 1) {
    return absl::UnavailableError("the system's random source failed");
  }
  return absl::OkStatus();
}

}  // namespace bursar
