#pragma once

#include <absl/status/statusor.h>
#include <absl/strings/string_view.h>

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "server/ledger/keyed_hash.h"
#include "server/ledger/keys.h"

struct evp_cipher_ctx_st;

namespace bursar {

// All that is needed to book a report after its decision has been forgotten.
struct DecisionId {
  uint64_t sequence = 0;
  int64_t unix_ms = 0;  // From 0 to 2^47 - 1.
  uint16_t arm_number = 0;
  bool own_attributes = false;  // The request overrode the arm's attributes.
  Keys keys = {};

  bool operator==(const DecisionId&) const = default;
};

// Turns ids into 33 URL-safe characters and back. The fields make one AES block, which is encrypted
// so that ids reveal nothing, and then tagged under a second key so that they cannot be forged or
// mixed between instances. An id with keys has 28 more characters, in which they are masked by
// keyed hashes of that block, and its tag covers them too. Not thread-safe.
class DecisionIdCodec {
 public:
  static constexpr size_t kKeyBytes = 32;

  static absl::StatusOr<DecisionIdCodec> Create(absl::string_view key);

  void Encode(const DecisionId& id, std::string& text);

  // From now on ids end with this tag, so that any replica can tell which one to ask.
  void NameIssuer(std::string tag) { issuer_ = std::move(tag); }

  // Nothing if this key did not make the text.
  std::optional<DecisionId> Decode(absl::string_view text);

 private:
  struct FreeCipher {
    void operator()(evp_cipher_ctx_st* cipher) const;
  };
  using Cipher = std::unique_ptr<evp_cipher_ctx_st, FreeCipher>;

  // The sealed block, then its tag, and then any keys.
  using Bytes = std::array<char, 48>;

  explicit DecisionIdCodec(KeyedHash hash) : hash_(std::move(hash)) {}

  // Masks the keys, or takes the mask off.
  void ToggleMask(Bytes& bytes);
  uint64_t TagOf(const Bytes& bytes, bool has_keys);

  Cipher encrypt_;
  Cipher decrypt_;
  Cipher tag_;
  KeyedHash hash_;
  std::string issuer_;
};

}  // namespace bursar
