// The layout that checkpoints and journals share: a header, then checksummed frames. It is written
// down in docs/storage-format.md.
#pragma once

#include <absl/status/statusor.h>
#include <absl/strings/string_view.h>

#include <cstdint>
#include <optional>
#include <string>

namespace bursar {

inline constexpr uint32_t kFormatVersion = 4;  // Files of earlier versions are read as they are.
inline constexpr size_t kFileHeaderBytes = 36;

enum class FileKind : uint8_t { kCheckpoint, kJournal };

struct FileHeader {
  FileKind kind;
  // A checkpoint is followed by the journal of its own generation, and that by the next.
  uint64_t generation;
  // Tells the files of different instances apart.
  uint64_t instance;
};

// Whether the bytes start as a file of this kind does.
bool HasMagic(FileKind kind, absl::string_view bytes);

// Makes the bytes of one file, in order.
class FrameEncoder {
 public:
  explicit FrameEncoder(const FileHeader& header);

  const std::string& header() const { return header_; }

  // The result is valid until the next call.
  absl::string_view Frame(absl::string_view payload);

  // Of the file so far.
  uint64_t size() const { return size_; }

 private:
  std::string header_;
  uint64_t size_ = kFileHeaderBytes;
  std::string frame_;
};

// Reads the frames of a file whose bytes outlive it.
class FrameDecoder {
 public:
  // DATA_LOSS for a damaged header, and UNIMPLEMENTED for a newer format.
  static absl::StatusOr<FrameDecoder> Open(FileKind kind, absl::string_view bytes);

  const FileHeader& header() const { return header_; }
  size_t offset() const { return offset_; }
  bool at_end() const { return offset_ == bytes_.size(); }

  // The next payload. Nothing, and no move, at the end or at a frame that is not whole.
  std::optional<absl::string_view> Next();

  // Moves past a broken frame that cannot be a torn last write: to the next whole frame, or to the
  // end if more was written after it. Otherwise returns false.
  bool SkipDamage();

 private:
  FrameDecoder(const FileHeader& header, absl::string_view bytes)
      : header_(header), bytes_(bytes) {}

  std::optional<size_t> LengthAt(size_t offset) const;
  std::optional<absl::string_view> PayloadAt(size_t offset) const;

  FileHeader header_;
  absl::string_view bytes_;
  size_t offset_ = kFileHeaderBytes;
};

}  // namespace bursar
