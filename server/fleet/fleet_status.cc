#include "server/fleet/fleet_status.h"

#include <algorithm>
#include <map>

#include "server/base/dates.h"
#include "server/fleet/share/claims.h"
#include "server/fleet/share/tally.h"
#include "server/status/instance_status.h"

namespace bursar {
namespace {

using v1::ConstraintStatus;
using v1::ReplicaStatus;
using Windows = std::map<std::string, storage::v1::Claim>;

ReplicaStatus::State StateOf(const Peer& peer, bool answered) {
  if (answered) return ReplicaStatus::STATE_UP;
  switch (peer.record.state()) {
    case storage::v1::Member::STATE_STOPPED:
      return ReplicaStatus::STATE_STOPPED;
    case storage::v1::Member::STATE_RELEASED:
      return ReplicaStatus::STATE_RELEASED;
    default:
      return peer.running ? ReplicaStatus::STATE_UNREACHABLE : ReplicaStatus::STATE_DOWN;
  }
}

ReplicaStatus& AddReplica(const Peer& peer, bool answered, const Windows& windows,
                          v1::GetStatusResponse& status) {
  const storage::v1::Member& record = peer.record;
  const storage::v1::Tally& tally = record.tally();
  ReplicaStatus& replica = *status.mutable_fleet()->add_replicas();
  replica.set_name(record.name());
  replica.set_id(record.id());
  replica.set_address(record.address());
  replica.set_state(StateOf(peer, answered));
  if (record.serial() > 0)
    SetTime(absl::FromUnixMillis(record.written_unix_ms()), *replica.mutable_last_written());
  replica.set_config_version(record.config_version());
  if (peer.running) replica.set_requests_per_second(record.requests_per_second());
  replica.set_decisions(tally.decisions());
  for (const auto& [cap, window] : windows)
    (*replica.mutable_unspent_grants())[cap] = UnspentIn(record, window);
  const storage::v1::Tally::PerSpan* lifetime = FindSpan(tally, v1::PERIOD_UNSPECIFIED, 0);
  if (lifetime == nullptr) return replica;
  replica.set_reward(EntryOf(tally, lifetime->used(), "reward"));
  for (const v1::ResourceStatus& known : status.resources()) {
    v1::ResourceStatus& resource = *replica.add_resources();
    resource.set_name(known.name());
    resource.set_used(EntryOf(tally, lifetime->used(), known.name()));
    resource.set_held(EntryOf(tally, lifetime->held(), known.name()));
    resource.set_assumed(EntryOf(tally, lifetime->assumed(), known.name()));
  }
  return replica;
}

void AddBooks(const ReplicaStatus& replica, const storage::v1::Tally& tally,
              v1::GetStatusResponse& status) {
  status.set_decisions(status.decisions() + tally.decisions());
  status.set_open_decisions(status.open_decisions() + tally.open_decisions());
  status.set_reward(status.reward() + replica.reward());
  for (int i = 0; i < replica.resources().size(); ++i) {
    const v1::ResourceStatus& more = replica.resources(i);
    v1::ResourceStatus& total = *status.mutable_resources(i);
    total.set_used(total.used() + more.used());
    total.set_held(total.held() + more.held());
    total.set_assumed(total.assumed() + more.assumed());
  }
  v1::ReportCounts& counts = *status.mutable_reports();
  const google::protobuf::Reflection& fields = *v1::ReportCounts::GetReflection();
  for (int i = 0; i < v1::ReportCounts::descriptor()->field_count(); ++i) {
    const google::protobuf::FieldDescriptor* count = v1::ReportCounts::descriptor()->field(i);
    fields.SetUInt64(&counts, count,
                     fields.GetUInt64(counts, count) + fields.GetUInt64(tally.reports(), count));
  }
}

void AddArms(const v1::GetStatusResponse& other, v1::GetStatusResponse& status) {
  std::map<std::string, v1::ArmStatus*> totals;
  for (v1::ArmStatus& arm : *status.mutable_arms()) totals[arm.name()] = &arm;
  for (const v1::ArmStatus& arm : other.arms()) {
    v1::ArmStatus* total = totals[arm.name()];
    if (total == nullptr) continue;
    total->set_decisions(total->decisions() + arm.decisions());
    total->set_events(total->events() + arm.events());
    total->set_reward(total->reward() + arm.reward());
  }
}

// A replica with little traffic has little to base a forecast on.
void TakeForecasts(const v1::GetStatusResponse& busiest, v1::GetStatusResponse& status) {
  const auto is_a_guess = [](const ConstraintStatus& constraint) {
    return constraint.outlook() == ConstraintStatus::OUTLOOK_ON_TRACK ||
           constraint.outlook() == ConstraintStatus::OUTLOOK_AT_RISK;
  };
  if (status.has_start()) status.set_decisions_left(busiest.decisions_left());
  for (ConstraintStatus& constraint : *status.mutable_constraints()) {
    const auto better =
        std::ranges::find(busiest.constraints(), constraint.name(), &ConstraintStatus::name);
    if (better == busiest.constraints().end()) continue;
    constraint.set_shadow_price(better->shadow_price());
    constraint.set_margin(better->margin());
    constraint.set_epsilon(better->epsilon());
    if (better->has_forecast() && status.phase() != v1::PHASE_ENDED)
      constraint.set_forecast(better->forecast());
    if (is_a_guess(constraint) && is_a_guess(*better)) constraint.set_outlook(better->outlook());
  }
}

}  // namespace

fleet::v1::DescribeResponse DescribeSelf(const LocalReplica& instance, const Membership& fleet) {
  fleet::v1::DescribeResponse self;
  instance.Read([&](const Instance& local, const FleetShare& share) {
    self.set_id(local.state().tag);
    *self.mutable_tally() = TallyOf(share.problem(), local.state().books);
    *self.mutable_status() = DescribeInstance(local);
  });
  self.mutable_status()->mutable_fleet()->set_trouble(std::string(fleet.trouble.message()));
  return self;
}

v1::GetStatusResponse FleetStatus(
    const LocalReplica& instance, Membership fleet,
    std::span<const absl::StatusOr<fleet::v1::DescribeResponse>> answers, BooksOf books,
    bool with_history) {
  for (size_t i = 0; i < answers.size(); ++i) {
    if (!answers[i].ok()) continue;
    *fleet.peers[i].record.mutable_tally() = answers[i]->tally();
    fleet.peers[i].record.set_config_version(answers[i]->status().config_version());
  }
  v1::GetStatusResponse status;
  Windows windows;
  instance.Read([&](const Instance& local, const FleetShare& share) {
    status = DescribeInstance(local, share.With(fleet.peers), with_history);
    status.mutable_fleet()->set_skips_for_grants(share.skips_for_grants());
    *fleet.own.mutable_tally() = TallyOf(share.problem(), local.state().books);
    windows = CurrentWindows(share.problem(), share.ledger());
  });
  status.set_storage_failure(std::string(instance.health().message()));
  status.mutable_fleet()->set_replica(fleet.own.name());
  status.mutable_fleet()->set_trouble(std::string(fleet.trouble.message()));
  fleet.own.set_config_version(status.config_version());
  AddReplica({fleet.own, true}, true, windows, status).set_trouble(status.fleet().trouble());

  const auto load = [](const storage::v1::Member& record) {
    return std::pair(record.requests_per_second(), record.tally().decisions());
  };
  auto heaviest_load = load(fleet.own);
  for (size_t i = 0; i < answers.size(); ++i) {
    const storage::v1::Member& record = fleet.peers[i].record;
    ReplicaStatus& replica = AddReplica(fleet.peers[i], answers[i].ok(), windows, status);
    replica.set_trouble(answers[i].ok() ? answers[i]->status().fleet().trouble()
                                        : std::string(answers[i].status().message()));
    if (books == BooksOf::kFleet) AddBooks(replica, record.tally(), status);
    if (!answers[i].ok()) continue;
    if (books == BooksOf::kFleet) AddArms(answers[i]->status(), status);
    if (load(record) <= heaviest_load) continue;
    heaviest_load = load(record);
    TakeForecasts(answers[i]->status(), status);
  }
  auto& replicas = *status.mutable_fleet()->mutable_replicas();
  std::sort(replicas.begin(), replicas.end(), [](const ReplicaStatus& a, const ReplicaStatus& b) {
    return std::pair(a.name(), a.state()) < std::pair(b.name(), b.state());
  });
  return status;
}

}  // namespace bursar
