#include "server/store/frame.h"

#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>

#include "server/base/hash.h"
#include "server/base/little_endian.h"

namespace bursar {
namespace {

constexpr size_t kVersionAt = 8;
constexpr size_t kGenerationAt = 12;
constexpr size_t kInstanceAt = 20;
constexpr size_t kHeaderChecksumAt = 28;

constexpr size_t kLengthCheckAt = 4;
constexpr size_t kPayloadChecksumAt = 8;
constexpr size_t kFrameHeaderBytes = 16;

absl::string_view Magic(FileKind kind) {
  return kind == FileKind::kJournal ? "BURSARJL" : "BURSARCP";
}

// Binds a frame to its file and its place, so that neither stale blocks of another file nor bytes
// inside a payload can pass for one.
uint64_t Seed(absl::string_view file, uint64_t offset) {
  return ReadLittleEndian<uint64_t>(&file[kHeaderChecksumAt]) + offset;
}

uint32_t LengthCheck(absl::string_view frame, uint64_t seed) {
  return static_cast<uint32_t>(StableHash(frame.substr(0, kLengthCheckAt), seed));
}

}  // namespace

bool HasMagic(FileKind kind, absl::string_view bytes) {
  return absl::StartsWith(bytes, Magic(kind));
}

FrameEncoder::FrameEncoder(const FileHeader& header) : header_(Magic(header.kind)) {
  AppendLittleEndian(kFormatVersion, header_);
  AppendLittleEndian(header.generation, header_);
  AppendLittleEndian(header.instance, header_);
  AppendLittleEndian(StableHash(header_), header_);
}

absl::string_view FrameEncoder::Frame(absl::string_view payload) {
  const uint64_t seed = Seed(header_, size_);
  frame_.clear();
  AppendLittleEndian(static_cast<uint32_t>(payload.size()), frame_);
  AppendLittleEndian(LengthCheck(frame_, seed), frame_);
  AppendLittleEndian(StableHash(payload, seed), frame_);
  frame_.append(payload.data(), payload.size());
  size_ += frame_.size();
  return frame_;
}

absl::StatusOr<FrameDecoder> FrameDecoder::Open(FileKind kind, absl::string_view bytes) {
  if (bytes.size() < kFileHeaderBytes || !HasMagic(kind, bytes)) {
    return absl::DataLossError(absl::StrCat("it does not start as a Bursar ",
                                            kind == FileKind::kJournal ? "journal" : "checkpoint"));
  }
  if (ReadLittleEndian<uint64_t>(&bytes[kHeaderChecksumAt]) !=
      StableHash(bytes.substr(0, kHeaderChecksumAt))) {
    return absl::DataLossError("the header's checksum is wrong");
  }
  if (const auto version = ReadLittleEndian<uint32_t>(&bytes[kVersionAt]);
      version == 0 || version > kFormatVersion) {
    return absl::UnimplementedError(absl::StrCat("it has format version ", version,
                                                 ", and this program reads up to ", kFormatVersion,
                                                 "; run the newer Bursar that wrote it"));
  }
  return FrameDecoder({kind, ReadLittleEndian<uint64_t>(&bytes[kGenerationAt]),
                       ReadLittleEndian<uint64_t>(&bytes[kInstanceAt])},
                      bytes);
}

std::optional<size_t> FrameDecoder::LengthAt(size_t offset) const {
  const absl::string_view frame = bytes_.substr(offset);
  if (frame.size() < kFrameHeaderBytes) return std::nullopt;
  const auto length = ReadLittleEndian<uint32_t>(frame.data());
  if (length > frame.size() - kFrameHeaderBytes ||
      ReadLittleEndian<uint32_t>(&frame[kLengthCheckAt]) !=
          LengthCheck(frame, Seed(bytes_, offset))) {
    return std::nullopt;
  }
  return length;
}

std::optional<absl::string_view> FrameDecoder::PayloadAt(size_t offset) const {
  const std::optional<size_t> length = LengthAt(offset);
  if (!length) return std::nullopt;
  const absl::string_view payload = bytes_.substr(offset + kFrameHeaderBytes, *length);
  const auto checksum = ReadLittleEndian<uint64_t>(&bytes_[offset + kPayloadChecksumAt]);
  if (checksum != StableHash(payload, Seed(bytes_, offset))) return std::nullopt;
  return payload;
}

std::optional<absl::string_view> FrameDecoder::Next() {
  const std::optional<absl::string_view> payload = PayloadAt(offset_);
  if (payload) offset_ += kFrameHeaderBytes + payload->size();
  return payload;
}

bool FrameDecoder::SkipDamage() {
  for (size_t offset = offset_ + 1; offset < bytes_.size(); ++offset) {
    if (PayloadAt(offset)) {
      offset_ = offset;
      return true;
    }
  }
  const std::optional<size_t> length = LengthAt(offset_);
  if (!length || offset_ + kFrameHeaderBytes + *length == bytes_.size()) return false;
  offset_ = bytes_.size();
  return true;
}

}  // namespace bursar
