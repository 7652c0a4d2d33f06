#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <deque>
#include <memory>
#include <string>
#include <vector>

#include "server/store/file_system.h"

namespace bursar {

// The paths of the log's files in a directory, oldest first.
absl::StatusOr<std::vector<std::string>> ListLogFiles(FileSystem& files,
                                                      const std::string& directory);

// Numbered files in a directory, of which the oldest are removed to keep the total within a bound.
// Nothing is synced. Not thread-safe.
class LogFiles {
 public:
  // Keeps other processes out of the directory. `files` must outlive the result.
  static absl::StatusOr<LogFiles> Open(FileSystem& files, const std::string& directory,
                                       uint64_t max_bytes);

  // `lines` go into one file. After an error that file is left, so only a file's last line can be
  // torn.
  absl::Status Append(absl::string_view lines);

  // What one call of Append should stay near.
  uint64_t piece_bytes() const;

 private:
  struct File {
    uint64_t number;
    uint64_t bytes;
  };

  LogFiles(FileSystem& files, std::string directory, uint64_t max_bytes)
      : files_(&files), directory_(std::move(directory)), max_bytes_(max_bytes) {}

  absl::Status MakeRoom(uint64_t bytes);

  FileSystem* files_;
  std::string directory_;
  uint64_t max_bytes_;
  std::unique_ptr<FileLock> lock_;
  std::deque<File> kept_;
  uint64_t kept_bytes_ = 0;
  std::unique_ptr<WritableFile> current_;  // The last of kept_, or null.
};

}  // namespace bursar
