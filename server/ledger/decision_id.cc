#include "server/ledger/decision_id.h"

#include <openssl/evp.h>

#include <algorithm>
#include <cstdlib>
#include <span>
#include <utility>

#include "common/id_form.h"
#include "common/status.h"
#include "server/base/little_endian.h"

namespace bursar {
namespace {

constexpr size_t kBlockBytes = 16;
constexpr size_t kTagBytes = 8;
constexpr size_t kIdBytes = kBlockBytes + kTagBytes;
constexpr size_t kKeyedIdBytes = kIdBytes + (3 * Keys::kBytesOfEach);
constexpr size_t kKeyedIdLength = 1 + (kKeyedIdBytes / 3 * 4);
constexpr int64_t kLatestUnixMs = (int64_t{1} << 47U) - 1;

// URL-safe base 64. Abseil's, which takes any length, costs more than the ciphers do.
constexpr absl::string_view kDigits =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
constexpr uint32_t kNoDigit = 1U << 24U;
constexpr std::array<uint32_t, 256> kDigitValues = [] {
  std::array<uint32_t, 256> values{};
  values.fill(kNoDigit);
  for (size_t i = 0; i < kDigits.size(); ++i) values[static_cast<uint8_t>(kDigits[i])] = i;
  return values;
}();

void ToDigits(std::span<const char> bytes, char* digits) {
  const auto byte = [&](size_t i) -> uint32_t { return static_cast<uint8_t>(bytes[i]); };
  for (size_t i = 0; i < bytes.size(); i += 3) {
    const uint32_t bits = byte(i) << 16U | byte(i + 1) << 8U | byte(i + 2);
    *digits++ = kDigits[bits >> 18U];
    *digits++ = kDigits[(bits >> 12U) % 64];
    *digits++ = kDigits[(bits >> 6U) % 64];
    *digits++ = kDigits[bits % 64];
  }
}

bool FromDigits(const char* digits, std::span<char> bytes) {
  const auto value = [&](size_t i) -> uint64_t {
    return kDigitValues[static_cast<uint8_t>(digits[i])];
  };
  for (size_t i = 0; i < bytes.size(); i += 3, digits += 4) {
    const uint64_t bits = value(0) << 18U | value(1) << 12U | value(2) << 6U | value(3);
    if (bits >= kNoDigit) return false;
    bytes[i] = static_cast<char>(bits >> 16U);
    bytes[i + 1] = static_cast<char>(bits >> 8U);
    bytes[i + 2] = static_cast<char>(bits);
  }
  return true;
}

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

void Transform(EVP_CIPHER_CTX* cipher, const char* block, char* result) {
  const int outcome = EVP_Cipher(cipher, reinterpret_cast<unsigned char*>(result),
                                 reinterpret_cast<const unsigned char*>(block), kBlockBytes);
  // One whole block cannot fail on a working cipher, and an id in the clear must never go out.
  if (outcome <= 0) std::abort();
}

}  // namespace

void DecisionIdCodec::FreeCipher::operator()(EVP_CIPHER_CTX* cipher) const {
  EVP_CIPHER_CTX_free(cipher);
}

absl::StatusOr<DecisionIdCodec> DecisionIdCodec::Create(absl::string_view key) {
  if (key.size() != kKeyBytes) return absl::DataLossError("the key for decision ids is not valid");
  BURSAR_ASSIGN_OR_RETURN(KeyedHash hash, KeyedHash::Create(key, "decision ids"));
  DecisionIdCodec codec(std::move(hash));
  codec.encrypt_.reset(NewCipher(key, true));
  codec.decrypt_.reset(NewCipher(key, false));
  codec.tag_.reset(NewCipher(key.substr(kKeyBytes / 2), true));
  if (!codec.encrypt_ || !codec.decrypt_ || !codec.tag_) {
    return absl::InternalError("OpenSSL does not provide AES-128");
  }
  return codec;
}

void DecisionIdCodec::ToggleMask(Bytes& bytes) {
  std::array<char, kBlockBytes + 1> input{};
  std::copy_n(bytes.begin(), kBlockBytes, input.begin());
  for (size_t at = kIdBytes; at < kKeyedIdBytes; at += sizeof(uint64_t)) {
    input.back() = static_cast<char>(at);
    const uint64_t mask = hash_({input.data(), input.size()});
    WriteLittleEndian(ReadLittleEndian<uint64_t>(&bytes[at]) ^ mask, &bytes[at]);
  }
}

uint64_t DecisionIdCodec::TagOf(const Bytes& bytes, bool has_keys) {
  Bytes covered = bytes;
  if (!has_keys) {
    Transform(tag_.get(), bytes.data(), covered.data());
    return ReadLittleEndian<uint64_t>(covered.data());
  }
  std::fill_n(&covered[kBlockBytes], kTagBytes, 0);
  return hash_({covered.data(), kKeyedIdBytes});
}

void DecisionIdCodec::Encode(const DecisionId& id, std::string& text) {
  const auto time = static_cast<uint64_t>(std::clamp<int64_t>(id.unix_ms, 0, kLatestUnixMs));
  Bytes bytes{};
  WriteLittleEndian(id.sequence, bytes.data());
  WriteLittleEndian(time << 17U | (id.own_attributes ? 1U << 16U : 0U) | id.arm_number, &bytes[8]);
  Transform(encrypt_.get(), bytes.data(), bytes.data());
  const bool has_keys = !id.keys.empty();
  if (has_keys) {
    char* next = &bytes[kIdBytes];
    for (const uint64_t key : {id.keys.item, id.keys.subject, id.keys.segment})
      WriteLittleEndian(key, std::exchange(next, next + Keys::kBytesOfEach));
    ToggleMask(bytes);
  }
  WriteLittleEndian(TagOf(bytes, has_keys), &bytes[kBlockBytes]);

  static_assert(kSealedIdLength == 1 + (kIdBytes / 3 * 4));
  text.resize(has_keys ? kKeyedIdLength : kSealedIdLength);
  text[0] = kIdPrefix;
  ToDigits({bytes.data(), has_keys ? kKeyedIdBytes : kIdBytes}, &text[1]);
  if (!issuer_.empty()) text += issuer_;
}

std::optional<DecisionId> DecisionIdCodec::Decode(absl::string_view text) {
  const bool has_keys = text.size() == kKeyedIdLength;
  const std::optional<absl::string_view> issuer =
      IssuerOf(has_keys ? text.substr(0, kSealedIdLength) : text);
  Bytes bytes{};
  if (!issuer || (!issuer->empty() && *issuer != issuer_) ||
      !FromDigits(&text[1], {bytes.data(), has_keys ? kKeyedIdBytes : kIdBytes}) ||
      TagOf(bytes, has_keys) != ReadLittleEndian<uint64_t>(&bytes[kBlockBytes])) {
    return std::nullopt;
  }
  std::array<char, kBlockBytes> fields{};
  Transform(decrypt_.get(), bytes.data(), fields.data());
  const auto rest = ReadLittleEndian<uint64_t>(&fields[8]);
  DecisionId id{.sequence = ReadLittleEndian<uint64_t>(fields.data()),
                .unix_ms = static_cast<int64_t>(rest >> 17U),
                .arm_number = static_cast<uint16_t>(rest),
                .own_attributes = ((rest >> 16U) & 1U) != 0};
  if (!has_keys) return id;
  ToggleMask(bytes);
  const auto key = [&](size_t index) {
    return ReadLittleEndian<uint64_t>(&bytes[kIdBytes + (index * Keys::kBytesOfEach)]) << 8U >> 8U;
  };
  id.keys = {key(0), key(1), key(2)};
  return id;
}

}  // namespace bursar
