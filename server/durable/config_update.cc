#include "server/durable/config_update.h"

#include <algorithm>

#include "common/status.h"
#include "server/base/text.h"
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
  if (KeepsDenseOrder(before, after)) return absl::OkStatus();
  return absl::FailedPreconditionError(
      "the numeric features change their places, so `context.dense` would be misread; keep their "
      "order, and add new ones at the end");
}

// The ways in which decisions that are open could pass a hard cap, though their reports are in
// order.
void WarnOfOpenDecisions(const Problem& before, const Problem& after,
                         v1::UpdateConfigResponse& response) {
  for (size_t i = 0; i < after.outcomes.size(); ++i) {
    if (!after.outcomes[i].hard_capped) continue;
    const std::string& name = after.outcome_names[i];
    const std::optional<size_t> was = before.outcome_names.Find(name);
    if (!was || !before.outcomes[*was].max) {
      response.add_warnings(absl::StrCat("the open decisions hold none of ", Quote(name),
                                         ", so their reports may pass its cap"));
    } else if (after.reports.hold < before.reports.hold) {
      response.add_warnings(absl::StrCat(
          "the open decisions get the shorter hold too, so their reports may pass the cap on ",
          Quote(name)));
    }
  }
}

void WarnOfNewKeys(const Problem& before, const Problem& after,
                   v1::UpdateConfigResponse& response) {
  for (const KeyedConstraint& limit : after.keyed) {
    if (std::ranges::count(before.scopes, after.scopes[limit.scope].id, &Scope::id) > 0) continue;
    response.add_warnings(absl::StrCat("no books were kept by the keys of ", Quote(limit.name),
                                       ", so it counts only what is booked from now on"));
  }
}

}  // namespace

absl::StatusOr<std::unique_ptr<InstanceState>> ProposeUpdate(Instance& instance,
                                                             const v1::UpdateConfigRequest& request,
                                                             v1::UpdateConfigResponse& response) {
  const InstanceState& state = instance.state();
  const v1::InstanceConfig& config = request.config();
  if (config.ByteSizeLong() > kMaxInstanceFileBytes) {
    return Invalid("config: larger than the limit of ", kMaxInstanceFileBytes, " bytes");
  }
  BURSAR_RETURN_IF_ERROR(CheckKnownFields(config));
  BURSAR_ASSIGN_OR_RETURN(Problem compiled, Compile(config));
  BURSAR_RETURN_IF_ERROR(CheckVersion(request.expected_version(), state.lineage.version()));
  const std::vector<v1::ConfigChange> changes = ListChanges(state.config, config);
  std::unique_ptr<InstanceState> changed;
  if (!changes.empty()) {
    BURSAR_ASSIGN_OR_RETURN(
        changed, instance.Propose(config, std::move(compiled), state.books.last_use().Rules()));
    BURSAR_RETURN_IF_ERROR(CheckDenseOrder(state.problem, changed->problem));
    if (state.books.decisions() > 0) WarnOfNewKeys(state.problem, changed->problem, response);
    if (state.books.ledger().open_decisions() + instance.situation().budget.OpenElsewhere() > 0)
      WarnOfOpenDecisions(state.problem, changed->problem, response);
  }
  if (request.dry_run()) changed.reset();
  response.set_version((changed ? *changed : state).lineage.version());
  response.mutable_changes()->Assign(changes.begin(), changes.end());
  return changed;
}

void OutdateEdits(const InstanceState& before, const v1::InstanceConfig& file,
                  InstanceState& after) {
  *after.lineage.mutable_file() = Rebase(before.lineage.file(), before.config, after.config, file);
}

absl::StatusOr<std::unique_ptr<InstanceState>> ApplyInstanceFile(InstanceState& state,
                                                                 const v1::InstanceConfig& file) {
  BURSAR_ASSIGN_OR_RETURN(const v1::InstanceConfig config,
                          MergeChanges(state.lineage.file(), state.config, file));
  *state.lineage.mutable_file() = file;
  if (ListChanges(state.config, config).empty()) return nullptr;
  absl::StatusOr<Problem> compiled = Compile(config);
  if (!compiled.ok()) {
    return absl::FailedPreconditionError(
        absl::StrCat("with the updates that `bursar config` shows, ", compiled.status().message()));
  }
  return Reconfigure(state, config, *std::move(compiled), state.books.last_use().Rules());
}

}  // namespace bursar
