#include "server/durable/durable_instance.h"

#include "server/durable/locked_instance.h"

namespace bursar {

absl::StatusOr<std::unique_ptr<DurableInstance>> DurableInstance::Prepare(
    const v1::InstanceConfig& config, const std::string& path, const Environment& environment,
    const StartOptions& options) {
  const DataDirectory directory(environment.files, path);
  BURSAR_ASSIGN_OR_RETURN(std::unique_ptr<FileLock> lock, directory.Lock());
  Opening opening;
  BURSAR_ASSIGN_OR_RETURN(std::unique_ptr<InstanceState> state,
                          StartInstance(config, directory, environment, options, opening));
  auto instance =
      std::make_unique<LockedInstance>(std::move(state), options.fleet_budget, environment.clock);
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
  return checkpoints_.WriteFirst();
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
                                 const Clock& clock, std::unique_ptr<LockedInstance> instance,
                                 Opening opening)
    : directory_(std::move(directory)),
      lock_(std::move(lock)),
      opening_(std::move(opening)),
      instance_(std::move(instance)),
      calls_(*instance_, directory_.files()),
      journal_(*instance_, clock, stats_),
      checkpoints_({directory_, *instance_, journal_, clock, stats_},
                   opening_.recovery.next_generation) {}

DurableInstance::~DurableInstance() = default;

CommitQueue& DurableInstance::commits() { return instance_->commits(); }

absl::Status DurableInstance::health() const { return instance_->health(); }

void DurableInstance::Watch(DecisionWatcher* watcher) {
  instance_->AsItIs([&](Instance& instance) { instance.Watch(watcher); });
}

}  // namespace bursar
