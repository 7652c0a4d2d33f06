#pragma once

#include <absl/functional/function_ref.h>
#include <absl/status/statusor.h>

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "server/store/file_system.h"
#include "server/store/frame.h"

namespace bursar {
namespace storage::v1 {
class CheckpointPart;
}  // namespace storage::v1

// Whatever can be written as a checkpoint.
class StateSource {
 public:
  using TakePart = absl::FunctionRef<absl::Status(const storage::v1::CheckpointPart&)>;

  virtual ~StateSource() = default;

  // See FileHeader::instance.
  virtual uint64_t instance() const = 0;

  // Passes every part but the last, and stops at the first error.
  virtual absl::Status ForEachPart(TakePart take) const = 0;
};

// Passes the bytes of a checkpoint file to `write`, piece by piece. Returns their number.
absl::StatusOr<uint64_t> EncodeCheckpoint(const StateSource& state, uint64_t generation,
                                          absl::FunctionRef<absl::Status(absl::string_view)> write);

// One generation of the journal. After an error it must not be used again. Not thread-safe.
class JournalFile {
 public:
  JournalFile(std::unique_ptr<WritableFile> file, FrameEncoder encoder)
      : file_(std::move(file)), encoder_(std::move(encoder)) {}

  // Writes a serialised JournalBatch as one frame, and syncs it. So only the last frame of a file
  // can ever be torn.
  absl::Status Commit(absl::string_view batch);

  uint64_t size() const { return encoder_.size(); }

 private:
  std::unique_ptr<WritableFile> file_;
  FrameEncoder encoder_;
};

// The files of one instance. It keeps no state of its own, so it is thread-safe.
class DataDirectory {
 public:
  // `files` must outlive the directory.
  DataDirectory(FileSystem& files, std::string path) : files_(files), path_(std::move(path)) {}

  FileSystem& files() const { return files_; }
  const std::string& path() const { return path_; }
  std::string CheckpointPath() const;
  std::string JournalPath(uint64_t generation) const;

  // Makes the directory if need be, and keeps other processes out of it.
  absl::StatusOr<std::unique_ptr<FileLock>> Lock() const;

  // The generations that have a journal, rising.
  absl::StatusOr<std::vector<uint64_t>> ListJournals() const;

  // An empty journal that is already durable.
  absl::StatusOr<std::unique_ptr<JournalFile>> CreateJournal(uint64_t generation,
                                                             uint64_t instance) const;

  // Copies a journal aside, in case its dropped tail was damage after all. Only the last is kept.
  absl::Status KeepTornJournal(const std::string& path) const;

  // Replaces the checkpoint in one durable step, and removes the journals that it makes needless.
  // The journal of `generation` must exist. Returns the checkpoint's size.
  absl::StatusOr<uint64_t> WriteCheckpoint(const StateSource& state, uint64_t generation) const;

 private:
  FileSystem& files_;
  std::string path_;
};

}  // namespace bursar
