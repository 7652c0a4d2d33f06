#pragma once

#include <absl/status/statusor.h>
#include <absl/strings/string_view.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace bursar {

// A file open for appending. Not thread-safe.
class WritableFile {
 public:
  virtual ~WritableFile() = default;

  // After an error, any part of `bytes` may be in the file.
  virtual absl::Status Append(absl::string_view bytes) = 0;

  // Makes the contents survive a power loss. After an error, a later success proves nothing about
  // what was appended before it.
  virtual absl::Status Sync() = 0;
};

// Holds a lock until it is destroyed, or the process ends.
class FileLock {
 public:
  virtual ~FileLock() = default;
};

// All that Bursar asks of a disk. Names that are made, changed or removed survive a power loss
// only once their directory is synced. Errors name the path. Implementations are thread-safe.
class FileSystem {
 public:
  virtual ~FileSystem() = default;

  // Makes the directory and any missing parents, durably.
  virtual absl::Status MakeDirectory(const std::string& path) = 0;
  virtual absl::Status SyncDirectory(const std::string& path) = 0;
  virtual absl::StatusOr<std::vector<std::string>> List(const std::string& directory) = 0;

  // Reads no more than `max_bytes`. NOT_FOUND if there is no such file.
  virtual absl::StatusOr<std::string> Read(const std::string& path, size_t max_bytes) = 0;

  virtual absl::StatusOr<uint64_t> Size(const std::string& path) = 0;

  // Empties the file if it exists. Only its owner may read it.
  virtual absl::StatusOr<std::unique_ptr<WritableFile>> Create(const std::string& path) = 0;

  virtual absl::StatusOr<std::unique_ptr<WritableFile>> OpenToAppend(const std::string& path) = 0;

  // Replaces `to` in one step.
  virtual absl::Status Rename(const std::string& from, const std::string& to) = 0;
  virtual absl::Status Remove(const std::string& path) = 0;

  // ALREADY_EXISTS if someone else has the lock.
  virtual absl::StatusOr<std::unique_ptr<FileLock>> Lock(const std::string& path) = 0;
};

inline constexpr size_t kWholeFile = ~size_t{0};

// The operating system's file system.
std::unique_ptr<FileSystem> MakePosixFileSystem();

}  // namespace bursar
