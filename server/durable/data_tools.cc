#include "server/durable/data_tools.h"

#include <algorithm>

#include "common/status.h"
#include "server/durable/config_update.h"
#include "server/instance/instance_loader.h"
#include "server/instance/snapshot.h"
#include "server/status/instance_status.h"

namespace bursar {
namespace {

// A server's checkpoint can remove a journal between the listing and the reading.
constexpr int kReadAttempts = 3;

struct Loaded {
  std::unique_ptr<InstanceState> state;
  DataReport report;  // Without its status.
};

absl::StatusOr<Loaded> Finish(InstanceLoader& loader, Recovery recovery) {
  absl::StatusOr<std::unique_ptr<InstanceState>> instance = std::move(loader).Finish();
  if (!instance.ok())
    return Prefixed(instance.status(),
                    recovery.damage.empty() ? "" : recovery.damage.front() + "; ");
  Loaded loaded{*std::move(instance), {}};
  loaded.report.recovery = std::move(recovery);
  loaded.report.clean = !loaded.state->books.HoldLostDecisions();
  return loaded;
}

// Fills in the report's status, which takes an instance that knows the time.
std::unique_ptr<Instance> Describe(Loaded& loaded, const Clock& clock, BudgetSource* fleet_budget) {
  const Instance::Surroundings surroundings{loaded.state->replica ? fleet_budget : nullptr,
                                            nullptr};
  auto instance = std::make_unique<Instance>(std::move(loaded.state), surroundings);
  instance->Advance(clock.Now(), absl::ZeroDuration());
  loaded.report.status = DescribeInstance(*instance);
  return instance;
}

absl::StatusOr<Loaded> LoadPastDamage(const std::string& path, const Environment& environment) {
  const DataDirectory directory(environment.files, path);
  InstanceLoader loader;
  BURSAR_ASSIGN_OR_RETURN(Recovery recovery, ReadDirectory(directory, OnDamage::kSkip, loader));
  if (!recovery.has_checkpoint) return absl::NotFoundError(directory.path() + " holds no instance");
  return Finish(loader, std::move(recovery));
}

absl::StatusOr<Loaded> LoadBackup(const std::string& path, const Environment& environment) {
  FileSystem& files = environment.files;
  const absl::StatusOr<std::string> start = files.Read(path, kFileHeaderBytes);
  if (!start.ok())
    return Invalid(start.status().message(), "; expected a file from `bursar data backup`");
  if (!HasMagic(FileKind::kCheckpoint, *start))
    return Invalid(path, " is not a file from `bursar data backup`");
  InstanceLoader loader;
  BURSAR_ASSIGN_OR_RETURN(Recovery recovery, ReadBackup(files, path, loader));
  return Finish(loader, std::move(recovery));
}

// A server may be using the directory.
absl::StatusOr<Loaded> LoadLiveData(const std::string& path, const Environment& environment) {
  absl::StatusOr<Loaded> loaded;
  for (int attempt = 0; attempt < kReadAttempts; ++attempt) {
    loaded = LoadPastDamage(path, environment);
    if (loaded.ok() && loaded->report.recovery.damage.empty()) break;
  }
  return loaded;
}

absl::StatusOr<DataReport> Transplant(Loaded loaded, const std::string& to,
                                      const Environment& environment) {
  if (loaded.state->replica) {
    return absl::FailedPreconditionError(
        "this is the data of a replica, whose spending etcd knows better; start the replica on an "
        "empty directory instead");
  }
  const DataDirectory directory(environment.files, to);
  BURSAR_ASSIGN_OR_RETURN(const std::unique_ptr<FileLock> lock, directory.Lock());
  BURSAR_ASSIGN_OR_RETURN(const std::vector<uint64_t> journals, directory.ListJournals());
  if (!journals.empty() || environment.files.Read(directory.CheckpointPath(), 1).ok()) {
    return absl::FailedPreconditionError(to + " already holds data; choose a new directory");
  }
  // Any number of runs may have followed the state that survives. The time in milliseconds, with
  // room for a million decisions in each, is above every sequence number that they can have used.
  const int64_t unix_ms = std::max<int64_t>(absl::ToUnixMillis(environment.clock.Now()), 0);
  loaded.state->books.SkipAhead(static_cast<uint64_t>(unix_ms) << 20U);
  const std::unique_ptr<Snapshot> snapshot =
      Describe(loaded, environment.clock, nullptr)->TakeSnapshot(/*with_recent_answers=*/true);
  // Not generation 1, so that a half-made directory cannot be taken for a first start.
  constexpr uint64_t kGeneration = 2;
  BURSAR_RETURN_IF_ERROR(directory.CreateJournal(kGeneration, snapshot->instance()).status());
  BURSAR_RETURN_IF_ERROR(directory.WriteCheckpoint(*snapshot, kGeneration).status());
  return std::move(loaded.report);
}

}  // namespace

absl::Status CheckChange(const v1::InstanceConfig& config, const std::string& path,
                         const Environment& environment) {
  BURSAR_ASSIGN_OR_RETURN(const Loaded loaded, LoadLiveData(path, environment));
  if (loaded.state->replica) {
    return absl::FailedPreconditionError(
        "this is the data of a replica, whose config is the fleet's; ask `bursar apply --dry-run`");
  }
  return ApplyInstanceFile(*loaded.state, config).status();
}

absl::Status LearnFrom(const std::string& path, const Environment& environment,
                       InstanceState& pupil) {
  const bool is_file = environment.files.Read(path, 1).ok();
  BURSAR_ASSIGN_OR_RETURN(const Loaded teacher, is_file ? LoadBackup(path, environment)
                                                        : LoadLiveData(path, environment));
  const std::vector<std::string>& damage = teacher.report.recovery.damage;
  if (!damage.empty()) return absl::DataLossError(damage.front());
  const auto snapshot = SnapshotOf(*teacher.state, /*with_recent_answers=*/false);
  return CopyModels(teacher.state->problem, snapshot->FinishLearner(), pupil);
}

absl::StatusOr<DataReport> InspectData(const std::string& path, const Environment& environment,
                                       BudgetSource* fleet_budget) {
  BURSAR_ASSIGN_OR_RETURN(Loaded loaded, LoadLiveData(path, environment));
  Describe(loaded, environment.clock, fleet_budget);
  return std::move(loaded.report);
}

absl::StatusOr<DataReport> InspectBackup(const std::string& path, const Environment& environment,
                                         BudgetSource* fleet_budget) {
  BURSAR_ASSIGN_OR_RETURN(Loaded loaded, LoadBackup(path, environment));
  Describe(loaded, environment.clock, fleet_budget);
  return std::move(loaded.report);
}

absl::StatusOr<DataReport> RestoreBackup(const std::string& backup, const std::string& to,
                                         const Environment& environment) {
  BURSAR_ASSIGN_OR_RETURN(Loaded loaded, LoadBackup(backup, environment));
  return Transplant(std::move(loaded), to, environment);
}

absl::StatusOr<DataReport> SalvageData(const std::string& from, const std::string& to,
                                       const Environment& environment) {
  const DataDirectory directory(environment.files, from);
  // Asked first, since locking would make a directory that is missing.
  if (const absl::Status listed = directory.ListJournals().status(); !listed.ok()) {
    return Invalid(listed.message(), "; expected a data directory");
  }
  BURSAR_ASSIGN_OR_RETURN(const std::unique_ptr<FileLock> lock, directory.Lock());
  BURSAR_ASSIGN_OR_RETURN(Loaded loaded, LoadPastDamage(from, environment));
  return Transplant(std::move(loaded), to, environment);
}

}  // namespace bursar
