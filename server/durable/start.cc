#include "server/durable/start.h"

#include "common/status.h"
#include "server/config/config_changes.h"
#include "server/durable/config_update.h"
#include "server/durable/data_tools.h"
#include "server/instance/instance_loader.h"

namespace bursar {
namespace {

// Null if the directory is new.
absl::StatusOr<std::unique_ptr<InstanceState>> Recover(const DataDirectory& directory,
                                                       Opening& opening) {
  InstanceLoader loader;
  BURSAR_ASSIGN_OR_RETURN(opening.recovery, ReadDirectory(directory, OnDamage::kFail, loader));
  if (!opening.recovery.has_checkpoint) return nullptr;
  BURSAR_ASSIGN_OR_RETURN(std::unique_ptr<InstanceState> instance, std::move(loader).Finish());
  opening.after_crash = instance->books.HoldLostDecisions();
  instance->books.SkipAhead();
  return instance;
}

bool IsBlank(const InstanceState& instance) {
  return instance.books.decisions() == 0 && instance.lineage.version() == 1;
}

// `blank` is data that has made no decision, and whose place the new instance takes. It may be
// null.
absl::StatusOr<std::unique_ptr<InstanceState>> StartAnew(const v1::InstanceConfig& file,
                                                         const InstanceState* blank,
                                                         const Environment& environment,
                                                         const std::string& models_from) {
  BURSAR_ASSIGN_OR_RETURN(
      std::unique_ptr<InstanceState> instance,
      InstanceState::Create(file, environment.entropy, blank != nullptr ? blank->id_key : ""));
  if (blank != nullptr) instance->books.SkipAhead(blank->books.next_sequence());
  if (blank != nullptr && blank->replica) instance->SetReplica(*blank->replica);
  if (models_from.empty()) return instance;
  const absl::Status learned = LearnFrom(models_from, environment, *instance);
  if (learned.ok()) return instance;
  return Prefixed(learned, "cannot start from the models in ", models_from, ": ");
}

absl::StatusOr<std::unique_ptr<InstanceState>> Resume(std::unique_ptr<InstanceState> instance,
                                                      const v1::InstanceConfig& file,
                                                      const std::string& path, Opening& opening) {
  absl::StatusOr<std::unique_ptr<InstanceState>> changed = ApplyInstanceFile(*instance, file);
  if (!changed.ok()) {
    return Prefixed(changed.status(), "the instance file does not fit the data in ", path, ": ");
  }
  if (*changed != nullptr) {
    opening.edits = ListChanges(instance->config, (*changed)->config);
    instance = *std::move(changed);
  }
  opening.overrides = ListChanges(file, instance->config);
  return instance;
}

}  // namespace

absl::StatusOr<std::unique_ptr<InstanceState>> StartInstance(const v1::InstanceConfig& file,
                                                             const DataDirectory& directory,
                                                             const Environment& environment,
                                                             const StartOptions& options,
                                                             Opening& opening) {
  BURSAR_ASSIGN_OR_RETURN(std::unique_ptr<InstanceState> instance, Recover(directory, opening));
  const std::optional<storage::v1::ReplicaState> replica =
      instance != nullptr ? instance->replica : std::nullopt;
  const bool as_replica = options.fleet_budget != nullptr;
  if (replica && !as_replica) {
    return absl::FailedPreconditionError(
        absl::StrCat("the data in ", directory.path(), " is a replica's, which alone would spend ",
                     "the whole budget again; give --etcd and --replica"));
  }
  if (replica && !replica->roster().empty()) return instance;

  // A replica that was turned away must be free to come back with another file.
  const bool is_new = instance == nullptr || (as_replica && IsBlank(*instance));
  BURSAR_ASSIGN_OR_RETURN(instance,
                          is_new ? StartAnew(file, instance.get(), environment, options.models_from)
                                 : Resume(std::move(instance), file, directory.path(), opening));
  if (as_replica && !replica) {
    storage::v1::ReplicaState state;
    state.set_was_alone(instance->books.decisions() > 0);
    instance->SetReplica(std::move(state));
  }
  BURSAR_RETURN_IF_ERROR(CheckSuitsItsFleet(*instance));
  return instance;
}

}  // namespace bursar
