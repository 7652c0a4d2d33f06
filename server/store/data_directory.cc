#include "server/store/data_directory.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_format.h>
#include <absl/strings/strip.h>

#include <algorithm>

#include "bursar/storage/v1/checkpoint.pb.h"
#include "common/status.h"

namespace bursar {
namespace {

constexpr absl::string_view kJournalPrefix = "journal-";
// Syncing as it goes keeps a large checkpoint from queueing ahead of the journal's syncs.
constexpr size_t kBytesBetweenSyncs = size_t{8} << 20U;

std::string JournalName(uint64_t generation) {
  return absl::StrFormat("%s%08d", kJournalPrefix, generation);
}

absl::StatusOr<uint64_t> WriteSynced(const StateSource& state, uint64_t generation,
                                     WritableFile& file) {
  size_t unsynced = 0;
  const auto write = [&](absl::string_view bytes) {
    BURSAR_RETURN_IF_ERROR(file.Append(bytes));
    unsynced += bytes.size();
    if (unsynced < kBytesBetweenSyncs) return absl::OkStatus();
    unsynced = 0;
    return file.Sync();
  };
  BURSAR_ASSIGN_OR_RETURN(const uint64_t size, EncodeCheckpoint(state, generation, write));
  BURSAR_RETURN_IF_ERROR(file.Sync());
  return size;
}

}  // namespace

absl::StatusOr<uint64_t> EncodeCheckpoint(
    const StateSource& state, uint64_t generation,
    absl::FunctionRef<absl::Status(absl::string_view)> write) {
  FrameEncoder encoder({FileKind::kCheckpoint, generation, state.instance()});
  std::string payload;
  const auto write_part = [&](const storage::v1::CheckpointPart& part) {
    if (!part.SerializeToString(&payload)) return absl::InternalError("the state is too large");
    return write(encoder.Frame(payload));
  };
  storage::v1::CheckpointPart last;
  last.set_end(true);
  BURSAR_RETURN_IF_ERROR(write(encoder.header()));
  BURSAR_RETURN_IF_ERROR(state.ForEachPart(write_part));
  BURSAR_RETURN_IF_ERROR(write_part(last));
  return encoder.size();
}

absl::Status JournalFile::Commit(absl::string_view batch) {
  BURSAR_RETURN_IF_ERROR(file_->Append(encoder_.Frame(batch)));
  return file_->Sync();
}

std::string DataDirectory::CheckpointPath() const { return path_ + "/checkpoint"; }

std::string DataDirectory::JournalPath(uint64_t generation) const {
  return path_ + "/" + JournalName(generation);
}

absl::StatusOr<std::unique_ptr<FileLock>> DataDirectory::Lock() const {
  BURSAR_RETURN_IF_ERROR(files_.MakeDirectory(path_));
  absl::StatusOr<std::unique_ptr<FileLock>> lock = files_.Lock(path_ + "/lock");
  if (!absl::IsAlreadyExists(lock.status())) return lock;
  return absl::UnavailableError(absl::StrCat("another process is using the data directory ", path_,
                                             "; stop it, or choose another directory"));
}

absl::StatusOr<std::vector<uint64_t>> DataDirectory::ListJournals() const {
  BURSAR_ASSIGN_OR_RETURN(const std::vector<std::string> names, files_.List(path_));
  std::vector<uint64_t> generations;
  for (const std::string& name : names) {
    uint64_t generation = 0;
    if (absl::SimpleAtoi(absl::StripPrefix(name, kJournalPrefix), &generation) &&
        name == JournalName(generation)) {
      generations.push_back(generation);
    }
  }
  std::ranges::sort(generations);
  return generations;
}

absl::StatusOr<std::unique_ptr<JournalFile>> DataDirectory::CreateJournal(uint64_t generation,
                                                                          uint64_t instance) const {
  // It gets its name only once it has a header, so a journal without one is always damage.
  const std::string draft = path_ + "/journal.tmp";
  FrameEncoder encoder({FileKind::kJournal, generation, instance});
  BURSAR_ASSIGN_OR_RETURN(std::unique_ptr<WritableFile> file, files_.Create(draft));
  BURSAR_RETURN_IF_ERROR(file->Append(encoder.header()));
  BURSAR_RETURN_IF_ERROR(file->Sync());
  BURSAR_RETURN_IF_ERROR(files_.Rename(draft, JournalPath(generation)));
  BURSAR_RETURN_IF_ERROR(files_.SyncDirectory(path_));
  BURSAR_ASSIGN_OR_RETURN(file, files_.OpenToAppend(JournalPath(generation)));
  return std::make_unique<JournalFile>(std::move(file), std::move(encoder));
}

absl::Status DataDirectory::KeepTornJournal(const std::string& path) const {
  BURSAR_ASSIGN_OR_RETURN(const std::string bytes, files_.Read(path, kWholeFile));
  BURSAR_ASSIGN_OR_RETURN(const std::unique_ptr<WritableFile> copy,
                          files_.Create(path_ + "/torn-journal"));
  return copy->Append(bytes);
}

absl::StatusOr<uint64_t> DataDirectory::WriteCheckpoint(const StateSource& state,
                                                        uint64_t generation) const {
  const std::string draft = CheckpointPath() + ".tmp";
  BURSAR_ASSIGN_OR_RETURN(const std::unique_ptr<WritableFile> file, files_.Create(draft));
  absl::StatusOr<uint64_t> size = WriteSynced(state, generation, *file);
  if (!size.ok()) {
    files_.Remove(draft).IgnoreError();  // Gives a full disk its room back.
    return size;
  }
  BURSAR_RETURN_IF_ERROR(files_.Rename(draft, CheckpointPath()));
  BURSAR_RETURN_IF_ERROR(files_.SyncDirectory(path_));

  BURSAR_ASSIGN_OR_RETURN(const std::vector<uint64_t> journals, ListJournals());
  for (const uint64_t old : journals) {
    if (old < generation) BURSAR_RETURN_IF_ERROR(files_.Remove(JournalPath(old)));
  }
  return size;
}

}  // namespace bursar
