#include "server/ledger/keyed_hash.h"

#include <absl/strings/str_cat.h>
#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <openssl/sha.h>

#include <array>
#include <cstdlib>

#include "server/base/little_endian.h"

namespace bursar {
namespace {

constexpr size_t kSipKeyBytes = 16;

const unsigned char* AsBytes(absl::string_view text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}

}  // namespace

void KeyedHash::Free::operator()(EVP_MAC_CTX* context) const { EVP_MAC_CTX_free(context); }

absl::StatusOr<KeyedHash> KeyedHash::Create(absl::string_view secret, absl::string_view purpose) {
  const std::string seed = absl::StrCat(secret, purpose);
  std::array<unsigned char, SHA256_DIGEST_LENGTH> key{};
  SHA256(AsBytes(seed), seed.size(), key.data());

  KeyedHash hash;
  const std::unique_ptr<EVP_MAC, decltype(&EVP_MAC_free)> algorithm(
      EVP_MAC_fetch(nullptr, "SIPHASH", nullptr), EVP_MAC_free);
  if (algorithm) hash.context_.reset(EVP_MAC_CTX_new(algorithm.get()));
  size_t size = sizeof(uint64_t);
  const std::array settings = {OSSL_PARAM_construct_size_t(OSSL_MAC_PARAM_SIZE, &size),
                               OSSL_PARAM_construct_end()};
  if (!hash.context_ ||
      EVP_MAC_init(hash.context_.get(), key.data(), kSipKeyBytes, settings.data()) != 1) {
    return absl::InternalError("OpenSSL does not provide SipHash");
  }
  return hash;
}

uint64_t KeyedHash::operator()(absl::string_view bytes) {
  std::array<char, sizeof(uint64_t)> hash{};
  size_t size = 0;
  // This cannot fail once it has been set up, and a wrong hash would give someone a fresh cap.
  if (EVP_MAC_init(context_.get(), nullptr, 0, nullptr) != 1 ||
      EVP_MAC_update(context_.get(), AsBytes(bytes), bytes.size()) != 1 ||
      EVP_MAC_final(context_.get(), reinterpret_cast<unsigned char*>(hash.data()), &size,
                    hash.size()) != 1) {
    std::abort();
  }
  return ReadLittleEndian<uint64_t>(hash.data());
}

}  // namespace bursar
