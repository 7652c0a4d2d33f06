#include "server/durable/durable_instance.h"

#include <algorithm>
#include <functional>

#include "common/status.h"
#include "server/durable/config_update.h"
#include "server/durable/load_config.h"
#include "server/durable/start.h"
#include "server/instance/instance.h"
#include "server/instance/instance_loader.h"
#include "server/instance/snapshot.h"
#include "server/wire/batch.h"

namespace bursar {
namespace {

// The clock is read many times a second while serving. A longer gap means that the process was
// frozen or the clock was set, and must not run the holds out.
constexpr absl::Duration kLongestServedGap = absl::Seconds(1);

// Replaying this much takes a fraction of a second.
constexpr uint64_t kLongJournalBytes = uint64_t{32} << 20U;

// With this much waiting for the disk, decisions are refused so that reports still get through.
constexpr size_t kDecideBacklogBytes = size_t{64} << 20U;
constexpr size_t kReportBacklogBytes = 2 * kDecideBacklogBytes;

absl::Status Overloaded() { return absl::ResourceExhaustedError("the disk is not keeping up"); }

// A pipe has no size, and might block.
std::optional<v1::InstanceConfig> ReadAgain(FileSystem& files, const std::string& path) {
  if (files.Size(path).value_or(0) == 0) return std::nullopt;
  absl::StatusOr<v1::InstanceConfig> file = LoadConfig(files, path);
  return file.ok() ? std::optional(*std::move(file)) : std::nullopt;
}

}  // namespace

absl::StatusOr<std::unique_ptr<DurableInstance>> DurableInstance::Prepare(
    const v1::InstanceConfig& config, const std::string& path, const Environment& environment,
    const StartOptions& options) {
  const DataDirectory directory(environment.files, path);
  BURSAR_ASSIGN_OR_RETURN(std::unique_ptr<FileLock> lock, directory.Lock());
  Opening opening;
  BURSAR_ASSIGN_OR_RETURN(std::unique_ptr<Instance> instance,
                          StartInstance(config, directory, environment, options, opening));
  return std::unique_ptr<DurableInstance>(new DurableInstance(
      directory, std::move(lock), environment.clock, std::move(instance), std::move(opening)));
}

absl::Status DurableInstance::Begin() {
  // The last process may have died before it synced the names that the new ones will build on.
  BURSAR_RETURN_IF_ERROR(directory_.files().SyncDirectory(directory_.path()));
  for (const FileSummary& file : opening_.recovery.files) {
    if (file.torn_bytes > 0) BURSAR_RETURN_IF_ERROR(directory_.KeepTornJournal(file.path));
  }
  // What was just read may be only in the page cache, so it is written anew before it is relied on.
  const MutexLock checkpoint_lock(checkpoint_mutex_);
  return StartOver(/*closing=*/false);
}

absl::StatusOr<std::unique_ptr<DurableInstance>> DurableInstance::Open(
    const v1::InstanceConfig& config, const std::string& path, const Environment& environment,
    const StartOptions& options) {
  BURSAR_ASSIGN_OR_RETURN(std::unique_ptr<DurableInstance> durable,
                          Prepare(config, path, environment, options));
  BURSAR_RETURN_IF_ERROR(durable->Begin());
  return durable;
}

DurableInstance::DurableInstance(DataDirectory directory, std::unique_ptr<FileLock> lock,
                                 const Clock& clock, std::unique_ptr<Instance> instance,
                                 Opening opening)
    : directory_(std::move(directory)),
      lock_(std::move(lock)),
      clock_(clock),
      opening_(std::move(opening)),
      tag_(InstanceTag(instance->id_key())),
      next_generation_(opening_.recovery.next_generation),
      instance_(std::move(instance)) {
  instance_->Advance(clock.Now(), absl::ZeroDuration());
  instance_->set_journal(&commits_);
  commits_.Fail(absl::UnavailableError("the server is starting"));
}

DurableInstance::~DurableInstance() = default;

absl::Status DurableInstance::CatchUp() {
  BURSAR_RETURN_IF_ERROR(commits_.failure());
  const absl::Time now = clock_.Now();
  instance_->Advance(now, std::clamp(now - last_seen_, absl::ZeroDuration(), kLongestServedGap));
  last_seen_ = now;
  return absl::OkStatus();
}

void DurableInstance::RenewAllowance() {
  if (!instance_->RenewAllowance()) return;
  allowance_position_ = commits_.appended();
  commits_.Hurry();
}

template <typename Call>
DurableInstance::Reply DurableInstance::Deciding(const Call& call) {
  const MutexLock lock(mutex_);
  if (absl::Status status = CatchUp(); !status.ok()) return {std::move(status)};
  if (commits_.waiting_bytes() > kDecideBacklogBytes) return {Overloaded()};
  Books& books = instance_->books();
  if (commits_.durable() >= allowance_position_) books.allowance().Confirm();

  if (absl::Status status = call(*instance_); !status.ok()) return {std::move(status)};
  RenewAllowance();
  if (alarm_ && instance_->share().TakeAlarm()) alarm_();
  if (books.allowance().Covers(books.next_sequence())) return {};
  return {absl::OkStatus(), commits_.appended()};
}

// Even a duplicate waits for the disk, since the report that it repeats may not be there yet.
template <typename Call>
DurableInstance::Reply DurableInstance::Reporting(const Call& call) {
  const MutexLock lock(mutex_);
  if (absl::Status status = CatchUp(); !status.ok()) return {std::move(status)};
  if (commits_.waiting_bytes() > kReportBacklogBytes) return {Overloaded()};
  if (absl::Status status = call(*instance_); !status.ok()) return {std::move(status)};
  return {absl::OkStatus(), commits_.appended()};
}

DurableInstance::Reply DurableInstance::Decide(const DecideView& request,
                                               v1::DecideResponse& response) {
  return Deciding([&](Instance& instance) { return instance.Decide(request, response); });
}

DurableInstance::Reply DurableInstance::Report(const ReportView& request,
                                               v1::ReportResponse& response) {
  return Reporting([&](Instance& instance) { return instance.Report(request, response); });
}

DurableInstance::Reply DurableInstance::BatchDecide(const BatchView<DecideView>& batch,
                                                    WireResults& results) {
  return Deciding([&](Instance& instance) {
    return RunBatch(batch, results, std::bind_front(&Instance::Decide, &instance));
  });
}

DurableInstance::Reply DurableInstance::BatchReport(const BatchView<ReportView>& batch,
                                                    WireResults& results) {
  return Reporting([&](Instance& instance) {
    return RunBatch(batch, results, std::bind_front(&Instance::Report, &instance));
  });
}

DurableInstance::Reply DurableInstance::ReportParcel(const v1::BatchReportRequest& request,
                                                     v1::BatchReportResponse& response) {
  return Reporting([&](Instance& instance) {
    return RunBatch(request, response, std::bind_front(&Instance::Report, &instance));
  });
}

DurableInstance::Reply DurableInstance::GetStatus(const v1::GetStatusRequest& request,
                                                  v1::GetStatusResponse& response) {
  const MutexLock lock(mutex_);
  const absl::Status health = CatchUp();
  response = instance_->GetStatus(request.with_history());
  response.set_storage_failure(std::string(health.message()));
  return {};
}

DurableInstance::Reply DurableInstance::GetConfig(const v1::GetConfigRequest& /*request*/,
                                                  v1::GetConfigResponse& response) {
  const MutexLock lock(mutex_);
  *response.mutable_config() = instance_->config();
  response.set_version(instance_->lineage().version());
  return {};
}

// The new instance has no allowance, so no decision under the new config is answered before the
// config is on disk.
void DurableInstance::Replace(std::unique_ptr<Instance> changed) {
  changed->Succeed(*instance_);
  instance_ = std::move(changed);
  journal_has_config_ = true;
}

DurableInstance::Reply DurableInstance::UpdateConfig(const v1::UpdateConfigRequest& request,
                                                     v1::UpdateConfigResponse& response) {
  const std::optional<v1::InstanceConfig> file = ReadAgain(directory_.files(), file_path_);
  const MutexLock lock(mutex_);
  if (absl::Status status = CatchUp(); !status.ok()) return {std::move(status)};
  absl::StatusOr<std::unique_ptr<Instance>> changed = UpdateInstance(*instance_, request, response);
  if (!changed.ok()) return {changed.status()};
  if (*changed != nullptr) {
    if (file) OutdateEdits(*instance_, *file, **changed);
    Replace(*std::move(changed));
  }
  return {absl::OkStatus(), commits_.appended()};
}

void DurableInstance::Attend(absl::FunctionRef<void(Instance&)> work) {
  const MutexLock lock(mutex_);
  CatchUp().IgnoreError();  // Sync tells of it.
  work(*instance_);
  // What a crash would hold must stay within a grant that has been cut.
  Books& books = instance_->books();
  if (!books.allowance().Exceeds(books.ledger())) return;
  books.allowance().Void();
  RenewAllowance();
}

absl::Status DurableInstance::TakeConfig(const storage::v1::FleetConfig& config) {
  const MutexLock lock(mutex_);
  BURSAR_RETURN_IF_ERROR(CatchUp());
  BURSAR_ASSIGN_OR_RETURN(std::unique_ptr<Instance> changed,
                          InstanceLoader::Reconfigure(*instance_, config.config()));
  changed->SetVersion(config.version(), config.dense_sizes());
  Replace(std::move(changed));
  return absl::OkStatus();
}

void DurableInstance::SetAlarm(std::function<void()> alarm) {
  const MutexLock lock(mutex_);
  alarm_ = std::move(alarm);
}

absl::Status DurableInstance::Sync() {
  const uint64_t position = commits_.appended();
  Commit();
  BURSAR_RETURN_IF_ERROR(health());
  return commits_.durable() >= position ? absl::OkStatus()
                                        : absl::UnavailableError("the journal is behind");
}

void DurableInstance::Watch(DecisionWatcher* watcher) {
  const MutexLock lock(mutex_);
  instance_->set_watcher(watcher);
}

absl::Status DurableInstance::Backup(absl::FunctionRef<absl::Status(absl::string_view)> write) {
  std::unique_ptr<Snapshot> snapshot;
  {
    const MutexLock lock(mutex_);
    snapshot = instance_->TakeSnapshot(/*with_recent_answers=*/false);
  }
  // The snapshot has every decision made so far, so there is nothing for an allowance to cover.
  snapshot->books.totals.clear_allowance();
  return EncodeCheckpoint(*snapshot, 0, write).status();
}

void DurableInstance::Commit() {
  const MutexLock journal_lock(journal_mutex_);
  {
    const MutexLock lock(mutex_);
    if (!CatchUp().ok()) return;
    commits_.Take(batch_);
  }
  // An empty frame follows the last entries when traffic pauses. With it, later damage to them is
  // found as damage, and not dropped as a torn tail.
  const bool idle = batch_.entries.bytes().empty();
  if (std::exchange(sealed_, idle) && idle) return;
  WriteBatch().IgnoreError();  // The failure is kept, and health() tells it.
}

absl::Status DurableInstance::WriteBatch() {
  const absl::Time began = clock_.Now();
  if (const absl::Status written = journal_->Commit(batch_.entries.bytes()); !written.ok())
    return Fail(written);
  stats_.commits.Add(clock_.Now() - began);
  stats_.journal_bytes = journal_->size();
  commits_.MarkDurable(batch_.position);
  return absl::OkStatus();
}

absl::Status DurableInstance::Checkpoint() {
  const MutexLock checkpoint_lock(checkpoint_mutex_);
  if (closed_) return health();
  const absl::Status status = health().ok() ? Rotate() : StartOver(/*closing=*/false);
  return status.ok() ? status : Fail(status);
}

// The journal moves on to a new file at the very entry at which the snapshot is taken. Calls and
// commits go on while the snapshot is written.
absl::Status DurableInstance::Rotate() {
  const uint64_t generation = next_generation_;
  BURSAR_ASSIGN_OR_RETURN(std::unique_ptr<JournalFile> next,
                          directory_.CreateJournal(generation, tag_));
  std::unique_ptr<Snapshot> snapshot;
  {
    const MutexLock journal_lock(journal_mutex_);
    {
      const MutexLock lock(mutex_);
      BURSAR_RETURN_IF_ERROR(CatchUp());
      snapshot = instance_->TakeSnapshot(/*with_recent_answers=*/false);
      commits_.Take(batch_);
      journal_has_config_ = false;
    }
    batch_.entries.Bool(storage::v1::JournalBatch::kContinuesFieldNumber, true);
    BURSAR_RETURN_IF_ERROR(WriteBatch());
    Adopt(std::move(next));
  }
  return WriteCheckpoint(*snapshot, generation);
}

// Writes all that is in memory to new files, trusting none of the old ones. No call is being
// served, and the new journal stays empty until the checkpoint is durable.
absl::Status DurableInstance::StartOver(bool closing) {
  const MutexLock journal_lock(journal_mutex_);
  BURSAR_ASSIGN_OR_RETURN(std::unique_ptr<JournalFile> next,
                          directory_.CreateJournal(next_generation_, tag_));
  std::unique_ptr<Snapshot> snapshot;
  {
    const MutexLock lock(mutex_);
    snapshot = instance_->TakeSnapshot(/*with_recent_answers=*/closing);
    commits_.Take(
        batch_);  // The snapshot has these. A replica may journal more while it is written.
  }
  if (closing) snapshot->books.totals.clear_allowance();
  BURSAR_RETURN_IF_ERROR(WriteCheckpoint(*snapshot, next_generation_));
  Adopt(std::move(next));
  if (closing) return absl::OkStatus();
  const MutexLock lock(mutex_);
  last_seen_ = clock_.Now();
  commits_.Resume();
  return absl::OkStatus();
}

absl::Status DurableInstance::WriteCheckpoint(const StateSource& state, uint64_t generation) {
  const absl::Time began = clock_.Now();
  BURSAR_ASSIGN_OR_RETURN(stats_.checkpoint_bytes, directory_.WriteCheckpoint(state, generation));
  stats_.checkpoints.Add(clock_.Now() - began);
  stats_.checkpoint_unix_ms = absl::ToUnixMillis(began);
  return absl::OkStatus();
}

void DurableInstance::Adopt(std::unique_ptr<JournalFile> journal) {
  journal_ = std::move(journal);
  stats_.journal_bytes = journal_->size();
  sealed_ = true;
  ++next_generation_;
}

absl::Status DurableInstance::Fail(const absl::Status& cause) {
  ++stats_.failures;
  commits_.Fail(absl::UnavailableError(absl::StrCat("the disk has failed: ", cause.message())));
  return health();
}

bool DurableInstance::IsJournalLong() const {
  // Waiting for half of what the checkpoint holds keeps a large state from being rewritten nonstop.
  return journal_has_config_ ||
         stats_.journal_bytes > std::max(kLongJournalBytes, stats_.checkpoint_bytes / 2);
}

absl::Status DurableInstance::Close() {
  Commit();
  const MutexLock checkpoint_lock(checkpoint_mutex_);
  closed_ = true;
  commits_.Fail(absl::UnavailableError("the server is stopping"));
  return StartOver(/*closing=*/true);
}

}  // namespace bursar
