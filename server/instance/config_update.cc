#include "server/instance/config_update.h"

#include <algorithm>

#include "server/base/status.h"
#include "server/config/compile.h"
#include "server/config/config_changes.h"
#include "server/config/known_fields.h"
#include "server/config/limits.h"
#include "server/instance/instance_loader.h"

namespace bursar {
namespace {

absl::Status CheckVersion(uint64_t expected, uint64_t version) {
  if (expected == 0) return Invalid("expected_version is required; GetConfig gives it");
  if (expected == version) return absl::OkStatus();
  return absl::AbortedError(
      absl::StrCat("the config has version ", version, ", not ", expected,
                   "; look at it again, since someone else may have changed it"));
}

// Callers are running, and cannot change the order of `context.dense` at the same moment.
absl::Status CheckDenseOrder(const Problem& before, const Problem& after) {
  BURSAR_ASSIGN_OR_RETURN(const Renumbering change, Renumber(before, after));
  if (change.KeepsDenseOrder()) return absl::OkStatus();
  return absl::FailedPreconditionError(
      "the numeric features change their places, so `context.dense` would be misread; keep their "
      "order, and add new ones at the end");
}

}  // namespace

absl::StatusOr<std::unique_ptr<Instance>> UpdateInstance(Instance& instance,
                                                         const v1::UpdateConfigRequest& request,
                                                         v1::UpdateConfigResponse& response) {
  const v1::InstanceConfig& config = request.config();
  if (config.ByteSizeLong() > kMaxInstanceFileBytes) {
    return Invalid("config: larger than the limit of ", kMaxInstanceFileBytes, " bytes");
  }
  BURSAR_RETURN_IF_ERROR(CheckKnownFields(config));
  BURSAR_RETURN_IF_ERROR(Compile(config).status());
  BURSAR_RETURN_IF_ERROR(CheckVersion(request.expected_version(), instance.lineage().version()));
  const std::vector<v1::ConfigChange> changes = ListChanges(instance.config(), config);
  std::unique_ptr<Instance> changed;
  if (!changes.empty()) {
    BURSAR_ASSIGN_OR_RETURN(changed, InstanceLoader::Reconfigure(instance, config));
    BURSAR_RETURN_IF_ERROR(CheckDenseOrder(instance.problem(), changed->problem()));
  }
  if (request.dry_run()) changed.reset();
  response.set_version((changed ? *changed : instance).lineage().version());
  response.mutable_changes()->Assign(changes.begin(), changes.end());
  return changed;
}

absl::StatusOr<std::unique_ptr<Instance>> ApplyInstanceFile(Instance& instance,
                                                            const v1::InstanceConfig& file) {
  BURSAR_ASSIGN_OR_RETURN(const v1::InstanceConfig config,
                          MergeChanges(instance.lineage().file(), instance.config(), file));
  instance.NoteInstanceFile(file);
  if (ListChanges(instance.config(), config).empty()) return nullptr;
  return InstanceLoader::Reconfigure(instance, config);
}

}  // namespace bursar
