#include "server/ledger/decision_id.h"

#include <absl/strings/escaping.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>

#include <algorithm>
#include <cstdlib>

#include "server/base/little_endian.h"

namespace bursar {
namespace {

constexpr int kBlockBytes = 16;
constexpr size_t kTagBytes = 8;
constexpr size_t kIdBytes = kBlockBytes + kTagBytes;
// Leaves room for other forms of id, and keeps an id from starting with "-" like a flag.
constexpr char kForm = 'd';
constexpr size_t kTextLength = 1 + (kIdBytes / 3 * 4);
constexpr int64_t kLatestUnixMs = (int64_t{1} << 47U) - 1;

using Block = std::array<char, kBlockBytes>;

EVP_CIPHER_CTX* NewCipher(absl::string_view key, bool encrypt) {
  EVP_CIPHER_CTX* cipher = EVP_CIPHER_CTX_new();
  const auto* key_bytes = reinterpret_cast<const unsigned char*>(key.data());
  if (cipher != nullptr &&
      EVP_CipherInit_ex(cipher, EVP_aes_128_ecb(), nullptr, key_bytes, nullptr, encrypt ? 1 : 0) ==
          1 &&
      EVP_CIPHER_CTX_set_padding(cipher, 0) == 1) {
    return cipher;
  }
  EVP_CIPHER_CTX_free(cipher);
  return nullptr;
}

Block Transform(EVP_CIPHER_CTX* cipher, const char* block) {
  Block result{};
  int length = 0;
  EVP_CipherUpdate(cipher, reinterpret_cast<unsigned char*>(result.data()), &length,
                   reinterpret_cast<const unsigned char*>(block), kBlockBytes);
  // One whole block cannot fail on a working cipher, and an id of zeros must never go out.
  if (length != kBlockBytes) std::abort();
  return result;
}

}  // namespace

void DecisionIdCodec::FreeCipher::operator()(EVP_CIPHER_CTX* cipher) const {
  EVP_CIPHER_CTX_free(cipher);
}

absl::StatusOr<DecisionIdCodec> DecisionIdCodec::Create(absl::string_view key) {
  if (key.size() != kKeyBytes) return absl::DataLossError("the key for decision ids is not valid");
  DecisionIdCodec codec;
  codec.encrypt_.reset(NewCipher(key, true));
  codec.decrypt_.reset(NewCipher(key, false));
  codec.tag_.reset(NewCipher(key.substr(kKeyBytes / 2), true));
  if (!codec.encrypt_ || !codec.decrypt_ || !codec.tag_) {
    return absl::InternalError("OpenSSL does not provide AES-128");
  }
  return codec;
}

void DecisionIdCodec::Encode(const DecisionId& id, std::string& text) {
  const auto time = static_cast<uint64_t>(std::clamp<int64_t>(id.unix_ms, 0, kLatestUnixMs));
  bytes_.clear();
  AppendLittleEndian(id.sequence, bytes_);
  AppendLittleEndian(time << 17U | (id.own_attributes ? 1U << 16U : 0U) | id.arm_number, bytes_);
  const Block sealed = Transform(encrypt_.get(), bytes_.data());
  bytes_.assign(sealed.data(), sealed.size());
  bytes_.append(Transform(tag_.get(), sealed.data()).data(), kTagBytes);
  absl::WebSafeBase64Escape(bytes_, &base64_);
  text.assign(1, kForm).append(base64_);
}

std::optional<DecisionId> DecisionIdCodec::Decode(absl::string_view text) {
  if (text.size() != kTextLength || text[0] != kForm ||
      !absl::WebSafeBase64Unescape(text.substr(1), &bytes_) || bytes_.size() != kIdBytes) {
    return std::nullopt;
  }
  const Block tag = Transform(tag_.get(), bytes_.data());
  if (CRYPTO_memcmp(tag.data(), &bytes_[kBlockBytes], kTagBytes) != 0) return std::nullopt;
  const Block fields = Transform(decrypt_.get(), bytes_.data());
  const auto rest = ReadLittleEndian<uint64_t>(&fields[8]);
  return DecisionId{.sequence = ReadLittleEndian<uint64_t>(fields.data()),
                    .unix_ms = static_cast<int64_t>(rest >> 17U),
                    .arm_number = static_cast<uint16_t>(rest),
                    .own_attributes = ((rest >> 16U) & 1U) != 0};
}

}  // namespace bursar
