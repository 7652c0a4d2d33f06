#include "server/store/recovery.h"

#include <algorithm>
#include <optional>

#include "bursar/storage/v1/checkpoint.pb.h"
#include "common/status.h"

namespace bursar {
namespace {

class Reader {
 public:
  Reader(FileSystem& files, OnDamage on_damage, StateSink& sink)
      : files_(files), on_damage_(on_damage), sink_(sink) {}

  absl::Status ReadCheckpoint(const std::string& path) {
    BURSAR_ASSIGN_OR_RETURN(const std::string bytes, Load(path));
    absl::StatusOr<FrameDecoder> decoder = FrameDecoder::Open(FileKind::kCheckpoint, bytes);
    // Without a header there is no way to find the frames, so this cannot be skipped.
    if (!decoder.ok()) return Located(decoder.status(), 0);
    checkpoint_ = decoder->header();
    recovery_.has_checkpoint = true;
    recovery_.next_generation = checkpoint_.generation + 1;

    storage::v1::CheckpointPart part;
    BURSAR_RETURN_IF_ERROR(ReadFrames(*decoder, part, [&] { return sink_.Take(part); }));
    if (part.end() && decoder->at_end()) return absl::OkStatus();
    return Damage("the checkpoint does not end as it should", decoder->offset());
  }

  // Each journal but the last says that it continues. After the last there may be empty ones, from
  // checkpoints that were begun and not finished.
  absl::Status ReadJournals(const DataDirectory& directory, std::vector<uint64_t> generations) {
    std::erase_if(generations, [&](uint64_t old) { return old < checkpoint_.generation; });
    std::optional<uint64_t> expected;
    if (recovery_.has_checkpoint) expected = checkpoint_.generation;
    for (const uint64_t generation : generations) {
      if (expected && generation != *expected)
        BURSAR_RETURN_IF_ERROR(Missing(directory, *expected));
      const size_t previous = recovery_.files.size() - 1;
      BURSAR_ASSIGN_OR_RETURN(std::string bytes, Load(directory.JournalPath(generation)));
      bool continues = false;
      if (bytes.size() != kFileHeaderBytes) {
        if (!recovery_.has_checkpoint) {
          return absl::DataLossError(absl::StrCat(directory.CheckpointPath(), " is missing"));
        }
        if (!expected) BURSAR_RETURN_IF_ERROR(EndsEarly(recovery_.files[previous]));
        BURSAR_ASSIGN_OR_RETURN(continues, ReadJournal(bytes, generation));
        recovery_.next_generation = generation + 1;
      }
      expected = continues ? std::optional(generation + 1) : std::nullopt;
    }
    return expected ? Missing(directory, *expected) : absl::OkStatus();
  }

  Recovery Finish() && { return std::move(recovery_); }

 private:
  absl::StatusOr<std::string> Load(const std::string& path) {
    absl::StatusOr<std::string> bytes = files_.Read(path, kWholeFile);
    if (bytes.ok()) recovery_.files.push_back({.path = path, .bytes = bytes->size()});
    return bytes;
  }

  // Returns whether the journal continues in the next generation.
  absl::StatusOr<bool> ReadJournal(std::string& bytes, uint64_t generation) {
    absl::StatusOr<FrameDecoder> decoder = FrameDecoder::Open(FileKind::kJournal, bytes);
    if (decoder.ok() && (decoder->header().generation != generation ||
                         decoder->header().instance != checkpoint_.instance)) {
      decoder = absl::DataLossError("it belongs to another instance or generation");
    }
    if (!decoder.ok()) {
      BURSAR_RETURN_IF_ERROR(Tolerate(Located(decoder.status(), 0)));
      // The header that it should have is known, and finds any frames that are its own.
      bytes.replace(0, kFileHeaderBytes,
                    FrameEncoder({FileKind::kJournal, generation, checkpoint_.instance}).header());
      decoder = FrameDecoder::Open(FileKind::kJournal, bytes);
    }
    storage::v1::JournalBatch batch;
    BURSAR_RETURN_IF_ERROR(ReadFrames(*decoder, batch, [&] {
      for (const storage::v1::Entry& entry : batch.entries()) {
        BURSAR_RETURN_IF_ERROR(sink_.Take(entry));
        ++recovery_.files.back().entries;
      }
      return absl::OkStatus();
    }));
    recovery_.files.back().torn_bytes = bytes.size() - decoder->offset();
    return batch.continues();
  }

  // Parses each frame into `message` and calls `take`. Stops before a broken tail.
  absl::Status ReadFrames(FrameDecoder& decoder, google::protobuf::MessageLite& message,
                          absl::FunctionRef<absl::Status()> take) {
    while (!decoder.at_end()) {
      const size_t offset = decoder.offset();
      const std::optional<absl::string_view> payload = decoder.Next();
      if (!payload) {
        if (!decoder.SkipDamage()) break;
        BURSAR_RETURN_IF_ERROR(
            Damage(absl::StrCat(decoder.offset() - offset, " bytes fail their checksum"), offset));
      } else if (!message.ParseFromArray(payload->data(), static_cast<int>(payload->size()))) {
        BURSAR_RETURN_IF_ERROR(Damage("a frame cannot be parsed", offset));
      } else {
        ++recovery_.files.back().frames;
        if (const absl::Status taken = take(); !taken.ok()) {
          BURSAR_RETURN_IF_ERROR(Tolerate(Located(taken, offset)));
        }
      }
    }
    return absl::OkStatus();
  }

  absl::Status Located(const absl::Status& error, size_t offset) const {
    const std::string& path = recovery_.files.back().path;
    return absl::IsDataLoss(error) ? Prefixed(error, path, " is damaged at offset ", offset, ": ")
                                   : Prefixed(error, "cannot read ", path, ": ");
  }

  absl::Status Damage(absl::string_view what, size_t offset) {
    return Tolerate(Located(absl::DataLossError(what), offset));
  }

  absl::Status Missing(const DataDirectory& directory, uint64_t generation) {
    return Tolerate(absl::DataLossError(directory.JournalPath(generation) + " is missing"));
  }

  absl::Status EndsEarly(const FileSummary& file) {
    return Tolerate(absl::DataLossError(
        absl::StrCat(file.path, " is damaged at offset ", file.bytes - file.torn_bytes,
                     ": it breaks off, although a later journal has entries")));
  }

  absl::Status Tolerate(const absl::Status& error) {
    if (on_damage_ == OnDamage::kFail || !absl::IsDataLoss(error)) return error;
    recovery_.damage.emplace_back(error.message());
    return absl::OkStatus();
  }

  FileSystem& files_;
  OnDamage on_damage_;
  StateSink& sink_;
  FileHeader checkpoint_{FileKind::kCheckpoint, 0, 0};
  Recovery recovery_;
};

}  // namespace

absl::StatusOr<Recovery> ReadDirectory(const DataDirectory& directory, OnDamage on_damage,
                                       StateSink& sink) {
  BURSAR_ASSIGN_OR_RETURN(std::vector<uint64_t> journals, directory.ListJournals());
  Reader reader(directory.files(), on_damage, sink);
  const absl::Status checkpoint = reader.ReadCheckpoint(directory.CheckpointPath());
  // A first start makes journal 1 and then the checkpoint, so only that journal can be there alone.
  const bool never_started = journals.empty() || journals.back() == 1;
  if (absl::IsNotFound(checkpoint)) {
    if (!never_started) return absl::DataLossError(directory.CheckpointPath() + " is missing");
  } else {
    BURSAR_RETURN_IF_ERROR(checkpoint);
  }
  BURSAR_RETURN_IF_ERROR(reader.ReadJournals(directory, std::move(journals)));
  return std::move(reader).Finish();
}

absl::StatusOr<Recovery> ReadBackup(FileSystem& files, const std::string& path, StateSink& sink) {
  Reader reader(files, OnDamage::kFail, sink);
  BURSAR_RETURN_IF_ERROR(reader.ReadCheckpoint(path));
  return std::move(reader).Finish();
}

}  // namespace bursar
