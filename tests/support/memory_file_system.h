#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <random>
#include <set>
#include <string>
#include <vector>

#include "server/store/file_system.h"

namespace bursar {

// A disk that keeps only the promises of FileSystem, and fails on request. Not thread-safe.
class MemoryFileSystem final : public FileSystem {
 public:
  enum class Step : uint8_t { kCreate, kAppend, kSync, kRename, kRemove, kSyncDirectory };

  enum class Fate : uint8_t {
    kSucceed,
    kFail,     // With an error, after any part of the work.
    kPretend,  // Report success and do nothing, as if the call were missing from the code.
    kDie,      // The process ends in the middle: all steps fail from here on, until a restart.
  };

  explicit MemoryFileSystem(uint64_t seed = 1) : random_(seed) {}

  // Is asked before every step that changes something.
  std::function<Fate(Step, const std::string& path)> decide_fate;

  bool dead() const { return dead_; }

  // Starts a new process. What the old one wrote is still in the cache.
  void Restart() { dead_ = false; }

  // Each thing that was not synced is kept, lost or mangled at random.
  void LosePower();

  // For tests that look at files, or damage them.
  std::map<std::string, std::string> Contents() const;
  void Put(const std::string& path, const std::string& bytes);

  absl::Status MakeDirectory(const std::string& path) override;
  absl::Status SyncDirectory(const std::string& path) override;
  absl::StatusOr<std::vector<std::string>> List(const std::string& directory) override;
  absl::StatusOr<std::string> Read(const std::string& path, size_t max_bytes) override;
  absl::StatusOr<uint64_t> Size(const std::string& path) override;
  absl::StatusOr<std::unique_ptr<WritableFile>> Create(const std::string& path) override;
  absl::StatusOr<std::unique_ptr<WritableFile>> OpenToAppend(const std::string& path) override;
  absl::Status Rename(const std::string& from, const std::string& to) override;
  absl::Status Remove(const std::string& path) override;
  absl::StatusOr<std::unique_ptr<FileLock>> Lock(const std::string& path) override;

 private:
  struct Node {
    std::string cached;
    std::string durable;
    size_t clean = 0;  // The cache believes that so many of its bytes are on the disk.
  };

  struct NameChange {
    std::string removed;
    std::string added;
    std::shared_ptr<Node> node;
  };

  using Names = std::map<std::string, std::shared_ptr<Node>>;

  class File;
  class HeldLock;

  // Calls `work`, telling it whether it may finish, as the step's fate demands.
  absl::Status Attempt(Step step, const std::string& path,
                       const std::function<void(bool whole)>& work);
  absl::Status ChangeName(Step step, const std::string& path, const NameChange& change);
  static void Apply(const NameChange& change, Names& names);
  void Mangle(Node& node);
  size_t UpTo(size_t most) { return random_() % (most + 1); }

  std::mt19937_64 random_;
  Names names_;
  Names durable_names_;
  std::vector<NameChange> unsynced_names_;
  std::set<std::string> directories_;
  std::set<std::string> locks_;
  bool dead_ = false;
};

}  // namespace bursar
