#pragma once

#include <absl/status/statusor.h>
#include <absl/strings/string_view.h>

#include <cstdint>
#include <memory>

struct evp_mac_ctx_st;

namespace bursar {

// SipHash-2-4. Without the secret, nobody can work out a hash, or test a guess at what was hashed.
// Not thread-safe.
class KeyedHash {
 public:
  // Hashes for different purposes have nothing to do with each other.
  static absl::StatusOr<KeyedHash> Create(absl::string_view secret, absl::string_view purpose);

  uint64_t operator()(absl::string_view bytes);

 private:
  struct Free {
    void operator()(evp_mac_ctx_st* context) const;
  };

  KeyedHash() = default;

  std::unique_ptr<evp_mac_ctx_st, Free> context_;
};

}  // namespace bursar
