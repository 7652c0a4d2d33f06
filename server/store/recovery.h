// Reads stored state back. Nothing here writes to the disk.
#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <string>
#include <vector>

#include "server/store/data_directory.h"

namespace bursar {
namespace storage::v1 {
class Entry;
}  // namespace storage::v1

// Takes a checkpoint's parts and then the journal's entries, in order. DATA_LOSS from it counts as
// damage at the place that was being read.
class StateSink {
 public:
  virtual ~StateSink() = default;
  virtual absl::Status Take(const storage::v1::CheckpointPart& part) = 0;
  virtual absl::Status Take(const storage::v1::Entry& entry) = 0;
};

enum class OnDamage : uint8_t {
  kFail,  // With DATA_LOSS, naming the file and the offset.
  kSkip,  // Go on with whatever is whole.
};

struct FileSummary {
  std::string path;
  uint64_t bytes = 0;
  uint64_t frames = 0;
  uint64_t entries = 0;
  uint64_t torn_bytes = 0;  // Of an incomplete last frame, which is dropped.
};

struct Recovery {
  bool has_checkpoint = false;
  uint64_t next_generation = 1;  // No journal of this or a later generation holds anything.
  std::vector<FileSummary> files;
  std::vector<std::string> damage;  // What OnDamage::kSkip passed over.
};

absl::StatusOr<Recovery> ReadDirectory(const DataDirectory& directory, OnDamage on_damage,
                                       StateSink& sink);

// Reads a checkpoint that stands alone, as a backup does.
absl::StatusOr<Recovery> ReadBackup(FileSystem& files, const std::string& path, StateSink& sink);

}  // namespace bursar
