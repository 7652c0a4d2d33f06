#include "tests/fuzz/stored_data.h"

#include <cstdlib>

#include "server/base/little_endian.h"
#include "server/config/instance_file.h"
#include "server/durable/data_tools.h"
#include "server/durable/durable_instance.h"
#include "tests/support/fakes.h"
#include "tests/support/memory_file_system.h"
#include "tests/support/scratch_directory.h"

namespace bursar {
namespace {

constexpr const char* kSamples = "tests/data/format-1/";
constexpr size_t kFrameHeaderBytes = 16;

std::string PathOf(FileKind kind) {
  return kind == FileKind::kJournal ? "data/journal-00000003" : "data/checkpoint";
}

std::string Sample(const std::string& path) {
  std::string bytes = ReadFile(kSamples + path);
  if (bytes.empty()) std::abort();  // It must be run from the project's root.
  return bytes;
}

std::string Mended(FileKind kind, absl::string_view bytes) {
  const std::string sample = Sample(PathOf(kind));
  FrameEncoder encoder(FrameDecoder::Open(kind, sample)->header());
  std::string file = encoder.header();
  for (size_t at = kFileHeaderBytes; at + kFrameHeaderBytes <= bytes.size();) {
    const absl::string_view payload =
        bytes.substr(at + kFrameHeaderBytes, ReadLittleEndian<uint32_t>(&bytes[at]));
    absl::StrAppend(&file, encoder.Frame(payload));
    at += kFrameHeaderBytes + payload.size();
  }
  return file;
}

void Use(DurableInstance& instance, ManualClock& clock) {
  v1::DecideRequest request;
  (*request.mutable_context()->mutable_numeric())["value"] = 2;
  for (int round = 0; round < 8; ++round) {
    v1::DecideResponse decision;
    instance.calls().Decide(request, decision);
    v1::ReportRequest report;
    report.set_decision_id(decision.decision_id());
    v1::ReportResponse receipt;
    if (round % 2 == 0) instance.calls().Report(report, receipt);
    clock.Advance(absl::Seconds(1));
  }
  v1::GetStatusResponse status;
  instance.calls().GetStatus({}, status);
  if (!instance.checkpoints().WriteLast().ok()) std::abort();
}

void StartOn(FileKind kind, const std::string& bytes) {
  MemoryFileSystem disk;
  for (const FileKind each : {FileKind::kCheckpoint, FileKind::kJournal}) {
    disk.Put(PathOf(each), each == kind ? bytes : Sample(PathOf(each)));
  }
  ManualClock clock;
  SeededEntropy entropy;
  const Environment environment{disk, clock, entropy};
  SalvageData("data", "saved", environment).IgnoreError();

  // The short timeout makes the stored decisions expire, and be learned from.
  v1::InstanceConfig config = *ParseInstanceFile(Sample("instance.yaml"), "");
  config.mutable_reports()->mutable_timeout()->set_seconds(5);
  const auto before = disk.Contents();
  const auto instance = DurableInstance::Open(config, "data", environment);
  if (instance.ok()) {
    Use(**instance, clock);
  } else if (disk.Contents() != before) {
    std::abort();
  }
}

}  // namespace

void FuzzStoredFile(FileKind kind, absl::string_view bytes) {
  StartOn(kind, std::string(bytes));
  StartOn(kind, Mended(kind, bytes));
}

}  // namespace bursar
