#include "tests/support/memory_file_system.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/strip.h>

namespace bursar {

class MemoryFileSystem::File final : public WritableFile {
 public:
  File(MemoryFileSystem& disk, std::string path, std::shared_ptr<Node> node)
      : disk_(disk), path_(std::move(path)), node_(std::move(node)) {}

  absl::Status Append(absl::string_view bytes) override {
    return disk_.Attempt(Step::kAppend, path_, [&](bool whole) {
      node_->cached.append(bytes.data(), whole ? bytes.size() : disk_.UpTo(bytes.size()));
    });
  }

  // As on Linux, a failed sync marks the pages clean, so that no later one writes them.
  absl::Status Sync() override {
    return disk_.Attempt(Step::kSync, path_, [&](bool whole) {
      Node& node = *node_;
      if (whole || disk_.UpTo(1) == 0) {
        node.durable.resize(node.clean);
        node.durable.append(node.cached, node.clean);
      } else if (disk_.dead()) {
        return;
      }
      node.clean = node.cached.size();
    });
  }

 private:
  MemoryFileSystem& disk_;
  std::string path_;
  std::shared_ptr<Node> node_;
};

class MemoryFileSystem::HeldLock final : public FileLock {
 public:
  HeldLock(std::set<std::string>& locks, std::string path)
      : locks_(locks), path_(std::move(path)) {}
  ~HeldLock() override { locks_.erase(path_); }

 private:
  std::set<std::string>& locks_;
  std::string path_;
};

absl::Status MemoryFileSystem::Attempt(Step step, const std::string& path,
                                       const std::function<void(bool)>& work) {
  const Fate fate = decide_fate && !dead_ ? decide_fate(step, path) : Fate::kSucceed;
  if (dead_) return absl::UnavailableError("the process is dead");
  dead_ = fate == Fate::kDie;
  if (fate != Fate::kPretend) work(fate == Fate::kSucceed);
  if (fate == Fate::kSucceed || fate == Fate::kPretend) return absl::OkStatus();
  return absl::UnavailableError(absl::StrCat("cannot write ", path, ": No space left on device"));
}

void MemoryFileSystem::Apply(const NameChange& change, Names& names) {
  names.erase(change.removed);
  if (change.node) names[change.added] = change.node;
}

absl::Status MemoryFileSystem::ChangeName(Step step, const std::string& path,
                                          const NameChange& change) {
  return Attempt(step, path, [&](bool whole) {
    if (!whole && UpTo(1) == 0) return;
    if (step == Step::kCreate) {
      change.node->cached.clear();
      change.node->clean = 0;
    }
    Apply(change, names_);
    unsynced_names_.push_back(change);
  });
}

void MemoryFileSystem::Mangle(Node& node) {
  if (UpTo(3) > 0) {
    std::string tail = node.cached.substr(node.clean);
    if (UpTo(1) == 0) tail.resize(UpTo(tail.size()));
    // Blocks can reach the disk out of order, and leave holes of zeros or stale bytes.
    const size_t hole = UpTo(1) == 0 ? UpTo(tail.size()) : tail.size();
    const bool zeros = UpTo(1) == 0;
    for (size_t i = hole, end = hole + UpTo(tail.size() - hole); i < end; ++i) {
      tail[i] = zeros ? '\0' : static_cast<char>(random_());
    }
    node.durable.resize(node.clean);
    node.durable += tail;
  }
  node.cached = node.durable;
  node.clean = node.cached.size();
}

void MemoryFileSystem::LosePower() {
  for (const NameChange& change : unsynced_names_) {
    if (UpTo(1) == 0) continue;
    // A file has one name at a time, even if the change that gave it the last one is lost.
    std::erase_if(durable_names_, [&](const auto& name) { return name.second == change.node; });
    Apply(change, durable_names_);
  }
  unsynced_names_.clear();
  names_ = durable_names_;
  for (const auto& [path, node] : names_) Mangle(*node);
  Restart();
}

std::map<std::string, std::string> MemoryFileSystem::Contents() const {
  std::map<std::string, std::string> contents;
  for (const auto& [path, node] : names_) contents[path] = node->cached;
  return contents;
}

void MemoryFileSystem::Put(const std::string& path, const std::string& bytes) {
  directories_.insert(path.substr(0, path.rfind('/')));
  names_[path] = durable_names_[path] = std::make_shared<Node>(Node{bytes, bytes, bytes.size()});
}

absl::Status MemoryFileSystem::MakeDirectory(const std::string& path) {
  directories_.insert(path);
  return absl::OkStatus();
}

absl::Status MemoryFileSystem::SyncDirectory(const std::string& path) {
  return Attempt(Step::kSyncDirectory, path, [&](bool whole) {
    if (!whole) return;
    durable_names_ = names_;
    unsynced_names_.clear();
  });
}

absl::StatusOr<std::vector<std::string>> MemoryFileSystem::List(const std::string& directory) {
  if (!directories_.contains(directory)) return absl::NotFoundError("no directory " + directory);
  std::vector<std::string> names;
  for (const auto& [path, node] : names_) {
    if (absl::string_view name = path; absl::ConsumePrefix(&name, directory + "/"))
      names.emplace_back(name);
  }
  return names;
}

absl::StatusOr<std::string> MemoryFileSystem::Read(const std::string& path, size_t max_bytes) {
  if (!names_.contains(path)) return absl::NotFoundError("no file " + path);
  return names_[path]->cached.substr(0, max_bytes);
}

absl::StatusOr<uint64_t> MemoryFileSystem::Size(const std::string& path) {
  if (!names_.contains(path)) return absl::NotFoundError("no file " + path);
  return names_[path]->cached.size();
}

absl::StatusOr<std::unique_ptr<WritableFile>> MemoryFileSystem::Create(const std::string& path) {
  const std::shared_ptr<Node> node =
      names_.contains(path) ? names_[path] : std::make_shared<Node>();
  if (absl::Status status = ChangeName(Step::kCreate, path, {"", path, node}); !status.ok())
    return status;
  return std::make_unique<File>(*this, path, node);
}

absl::StatusOr<std::unique_ptr<WritableFile>> MemoryFileSystem::OpenToAppend(
    const std::string& path) {
  if (!names_.contains(path)) return absl::NotFoundError("no file " + path);
  return std::make_unique<File>(*this, path, names_[path]);
}

absl::Status MemoryFileSystem::Rename(const std::string& from, const std::string& to) {
  if (!names_.contains(from)) return absl::NotFoundError("no file " + from);
  return ChangeName(Step::kRename, from, {from, to, names_[from]});
}

absl::Status MemoryFileSystem::Remove(const std::string& path) {
  return ChangeName(Step::kRemove, path, {path, "", nullptr});
}

absl::StatusOr<std::unique_ptr<FileLock>> MemoryFileSystem::Lock(const std::string& path) {
  if (!locks_.insert(path).second) return absl::AlreadyExistsError(path + " is locked");
  return std::make_unique<HeldLock>(locks_, path);
}

}  // namespace bursar
