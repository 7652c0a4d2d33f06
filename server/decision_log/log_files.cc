#include "server/decision_log/log_files.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_format.h>
#include <absl/strings/strip.h>

#include <algorithm>

#include "common/status.h"

namespace bursar {
namespace {

constexpr absl::string_view kLogPrefix = "decisions-";
constexpr absl::string_view kLogSuffix = ".jsonl";
constexpr uint64_t kFilesInBound = 16;
constexpr uint64_t kLargestPieceBytes = uint64_t{256} << 10U;

std::string LogName(uint64_t number) {
  return absl::StrFormat("%s%08d%s", kLogPrefix, number, kLogSuffix);
}
std::string LogPath(const std::string& directory, uint64_t number) {
  return directory + "/" + LogName(number);
}

absl::StatusOr<std::vector<uint64_t>> ListLogNumbers(FileSystem& files,
                                                     const std::string& directory) {
  BURSAR_ASSIGN_OR_RETURN(const std::vector<std::string> names, files.List(directory));
  std::vector<uint64_t> numbers;
  for (const std::string& name : names) {
    const absl::string_view digits =
        absl::StripSuffix(absl::StripPrefix(name, kLogPrefix), kLogSuffix);
    if (uint64_t number = 0; absl::SimpleAtoi(digits, &number) && name == LogName(number))
      numbers.push_back(number);
  }
  std::ranges::sort(numbers);
  return numbers;
}

}  // namespace

absl::StatusOr<std::vector<std::string>> ListLogFiles(FileSystem& files,
                                                      const std::string& directory) {
  BURSAR_ASSIGN_OR_RETURN(const std::vector<uint64_t> numbers, ListLogNumbers(files, directory));
  std::vector<std::string> paths;
  paths.reserve(numbers.size());
  for (const uint64_t number : numbers) paths.push_back(LogPath(directory, number));
  return paths;
}

absl::StatusOr<LogFiles> LogFiles::Open(FileSystem& files, const std::string& directory,
                                        uint64_t max_bytes) {
  LogFiles log(files, directory, max_bytes);
  BURSAR_RETURN_IF_ERROR(files.MakeDirectory(directory));
  absl::StatusOr<std::unique_ptr<FileLock>> lock = files.Lock(directory + "/decisions.lock");
  if (absl::IsAlreadyExists(lock.status())) {
    return absl::UnavailableError(
        absl::StrCat("another process is writing a decision log in ", directory));
  }
  BURSAR_ASSIGN_OR_RETURN(log.lock_, std::move(lock));
  BURSAR_ASSIGN_OR_RETURN(const std::vector<uint64_t> numbers, ListLogNumbers(files, directory));
  for (const uint64_t number : numbers) {
    BURSAR_ASSIGN_OR_RETURN(const uint64_t bytes, files.Size(LogPath(directory, number)));
    log.kept_.push_back({number, bytes});
    log.kept_bytes_ += bytes;
  }
  return log;
}

uint64_t LogFiles::piece_bytes() const {
  return std::min(kLargestPieceBytes, max_bytes_ / kFilesInBound);
}

absl::Status LogFiles::Append(absl::string_view lines) {
  if (current_ == nullptr || kept_.back().bytes >= max_bytes_ / kFilesInBound) {
    current_.reset();
    // A file that a full disk left empty is used again.
    if (kept_.empty() || kept_.back().bytes > 0)
      kept_.push_back({kept_.empty() ? 1 : kept_.back().number + 1, 0});
    BURSAR_ASSIGN_OR_RETURN(current_, files_->Create(LogPath(directory_, kept_.back().number)));
  }
  BURSAR_RETURN_IF_ERROR(MakeRoom(lines.size()));
  File& file = kept_.back();
  kept_bytes_ -= file.bytes;
  file.bytes += lines.size();
  absl::Status status = current_->Append(lines);
  if (!status.ok()) {
    current_.reset();
    file.bytes = files_->Size(LogPath(directory_, file.number)).value_or(file.bytes);
  }
  kept_bytes_ += file.bytes;
  return status;
}

absl::Status LogFiles::MakeRoom(uint64_t bytes) {
  while (kept_.size() > 1 && kept_bytes_ + bytes > max_bytes_) {
    // Someone may have taken the file away already.
    const absl::Status removed = files_->Remove(LogPath(directory_, kept_.front().number));
    if (!absl::IsNotFound(removed)) BURSAR_RETURN_IF_ERROR(removed);
    kept_bytes_ -= kept_.front().bytes;
    kept_.pop_front();
  }
  return absl::OkStatus();
}

}  // namespace bursar
