#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <system_error>

#include "common/status.h"
#include "server/store/file_system.h"

namespace bursar {
namespace {

constexpr size_t kReadBytes = size_t{64} << 10U;

absl::Status Failure(absl::string_view action, const std::string& path, int error = errno) {
  return {error == ENOENT ? absl::StatusCode::kNotFound : absl::StatusCode::kUnavailable,
          absl::StrCat("cannot ", action, " ", path, ": ", std::generic_category().message(error))};
}

class PosixFile final : public WritableFile, public FileLock {
 public:
  static absl::StatusOr<std::unique_ptr<PosixFile>> Open(const std::string& path, int flags) {
    const int descriptor = open(path.c_str(), flags | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (descriptor < 0) return Failure("open", path);
    return std::make_unique<PosixFile>(descriptor, path);
  }

  PosixFile(int descriptor, std::string path) : descriptor_(descriptor), path_(std::move(path)) {}
  PosixFile(const PosixFile&) = delete;
  PosixFile& operator=(const PosixFile&) = delete;
  ~PosixFile() override { close(descriptor_); }

  absl::Status Append(absl::string_view bytes) override {
    while (!bytes.empty()) {
      const ssize_t written = write(descriptor_, bytes.data(), bytes.size());
      if (written < 0 && errno != EINTR) return Failure("write", path_);
      bytes.remove_prefix(std::max<ssize_t>(written, 0));
    }
    return absl::OkStatus();
  }

  absl::Status Sync() override {
    return fdatasync(descriptor_) == 0 ? absl::OkStatus() : Failure("sync", path_);
  }

  absl::StatusOr<std::string> Read(size_t max_bytes) {
    std::string bytes;
    if (struct stat info{}; fstat(descriptor_, &info) == 0) {
      bytes.reserve(std::min<size_t>(info.st_size, max_bytes) + kReadBytes);
    }
    while (bytes.size() < max_bytes) {
      const size_t size = bytes.size();
      bytes.resize(size + std::min(kReadBytes, max_bytes - size));
      const ssize_t count = read(descriptor_, &bytes[size], bytes.size() - size);
      if (count < 0 && errno != EINTR) return Failure("read", path_);
      bytes.resize(size + std::max<ssize_t>(count, 0));
      if (count == 0) break;
    }
    return bytes;
  }

  int descriptor() const { return descriptor_; }

 private:
  int descriptor_;
  std::string path_;
};

class PosixFileSystem final : public FileSystem {
 public:
  absl::Status MakeDirectory(const std::string& path) override {
    std::filesystem::path made;
    for (const std::filesystem::path& part : std::filesystem::path(path)) {
      const std::string parent = made.empty() ? "." : made.string();
      made /= part;
      if (mkdir(made.c_str(), S_IRWXU) == 0) {
        BURSAR_RETURN_IF_ERROR(SyncDirectory(parent));
      } else if (errno != EEXIST) {
        return Failure("make the directory", made);
      }
    }
    return absl::OkStatus();
  }

  absl::Status SyncDirectory(const std::string& path) override {
    BURSAR_ASSIGN_OR_RETURN(const auto directory, PosixFile::Open(path, O_RDONLY | O_DIRECTORY));
    return fsync(directory->descriptor()) == 0 ? absl::OkStatus() : Failure("sync", path);
  }

  absl::StatusOr<std::vector<std::string>> List(const std::string& directory) override {
    std::vector<std::string> names;
    std::error_code error;
    for (std::filesystem::directory_iterator entry(directory, error), end; !error && entry != end;
         entry.increment(error)) {
      names.push_back(entry->path().filename());
    }
    if (error) return Failure("list", directory, error.value());
    return names;
  }

  absl::StatusOr<std::string> Read(const std::string& path, size_t max_bytes) override {
    BURSAR_ASSIGN_OR_RETURN(const auto file, PosixFile::Open(path, O_RDONLY));
    return file->Read(max_bytes);
  }

  absl::StatusOr<uint64_t> Size(const std::string& path) override {
    struct stat info{};
    if (stat(path.c_str(), &info) != 0) return Failure("find", path);
    return info.st_size;
  }

  absl::StatusOr<std::unique_ptr<WritableFile>> Create(const std::string& path) override {
    return PosixFile::Open(path, O_WRONLY | O_CREAT | O_TRUNC);
  }

  absl::StatusOr<std::unique_ptr<WritableFile>> OpenToAppend(const std::string& path) override {
    return PosixFile::Open(path, O_WRONLY | O_APPEND);
  }

  absl::Status Rename(const std::string& from, const std::string& to) override {
    return rename(from.c_str(), to.c_str()) == 0 ? absl::OkStatus() : Failure("rename", from);
  }

  absl::Status Remove(const std::string& path) override {
    return unlink(path.c_str()) == 0 ? absl::OkStatus() : Failure("remove", path);
  }

  absl::StatusOr<std::unique_ptr<FileLock>> Lock(const std::string& path) override {
    BURSAR_ASSIGN_OR_RETURN(auto file, PosixFile::Open(path, O_RDWR | O_CREAT));
    if (flock(file->descriptor(), LOCK_EX | LOCK_NB) == 0) return file;
    if (errno == EWOULDBLOCK) return absl::AlreadyExistsError(absl::StrCat(path, " is locked"));
    return Failure("lock", path);
  }
};

}  // namespace

std::unique_ptr<FileSystem> MakePosixFileSystem() { return std::make_unique<PosixFileSystem>(); }

}  // namespace bursar
