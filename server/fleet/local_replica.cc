#include "server/fleet/local_replica.h"

#include "server/config/compile.h"
#include "server/durable/config_update.h"
#include "server/durable/locked_instance.h"
#include "server/instance/snapshot.h"

namespace bursar {

LocalReplica::Identity LocalReplica::identity() const {
  return instance_.locked().Visit([](const Instance& instance) {
    const InstanceState& state = instance.state();
    return Identity{state.tag, state.replica.value_or(storage::v1::ReplicaState()),
                    state.books.decisions() > 0};
  });
}

void LocalReplica::Read(absl::FunctionRef<void(const Instance&, const FleetShare&)> work) const {
  instance_.locked().Visit([&](const Instance& instance) { work(instance, share_); });
}

void LocalReplica::ChangeShare(absl::FunctionRef<Change> work) const {
  instance_.locked().Visit(
      [&](Instance& instance) { instance.FollowBudget(work(instance.situation(), share_)); });
}

void LocalReplica::SetAlarm(std::function<void()> alarm) const {
  instance_.locked().AsItIs(
      [&](const Instance& /*instance*/) { share_.SetAlarm(std::move(alarm)); });
}

absl::StatusOr<std::unique_ptr<InstanceState>> LocalReplica::TryUpdate(
    const v1::UpdateConfigRequest& request, v1::UpdateConfigResponse& response) const {
  return instance_.locked().Visit(
      [&](Instance& instance) { return ProposeUpdate(instance, request, response); });
}

absl::Status LocalReplica::TakeConfig(const storage::v1::FleetConfig& config) const {
  BURSAR_ASSIGN_OR_RETURN(Problem compiled, Compile(config.config()));
  return instance_.locked().Serve([&](Instance& instance) -> absl::Status {
    BURSAR_ASSIGN_OR_RETURN(auto changed, instance.Propose(config.config(), std::move(compiled),
                                                           DropRules::Anything()));
    changed->lineage.set_version(config.version());
    *changed->lineage.mutable_dense_sizes() = config.dense_sizes();
    instance.Adopt(std::move(changed));
    return absl::OkStatus();
  });
}

fleet::v1::Models LocalReplica::Models() const {
  const std::unique_ptr<Snapshot> snapshot = instance_.locked().Visit(
      [](Instance& instance) { return instance.TakeSnapshot(/*with_recent_answers=*/false); });
  fleet::v1::Models models;
  models.mutable_config()->Swap(&snapshot->config);
  models.mutable_learner()->Swap(&snapshot->FinishLearner());
  return models;
}

absl::Status LocalReplica::TakeModels(const fleet::v1::Models& models) const {
  BURSAR_ASSIGN_OR_RETURN(const Problem teacher, Compile(models.config()));
  const auto learn = [&](Instance& instance) {
    return instance.LearnFrom(teacher, models.learner());
  };
  BURSAR_RETURN_IF_ERROR(instance_.locked().Visit(learn));
  return instance_.checkpoints().Write();
}

}  // namespace bursar
