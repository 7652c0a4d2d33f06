#include "server/fleet/shared_config.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>

#include <algorithm>

#include "common/status.h"
#include "server/base/hash.h"
#include "server/config/config_changes.h"
#include "server/config/known_fields.h"

namespace bursar {
namespace {

constexpr uint32_t kProtocol = 1;
constexpr int kMostKnownFiles = 10'000;

uint64_t HashOf(const v1::InstanceConfig& config) {
  std::string bytes;
  {
    google::protobuf::io::StringOutputStream sink(&bytes);
    google::protobuf::io::CodedOutputStream stream(&sink);
    stream.SetSerializationDeterministic(true);
    config.SerializeToCodedStream(&stream);
  }
  return StableHash(bytes);
}

// A pause is no part of what a file must match, since `bursar pause` sets it.
v1::InstanceConfig Unpaused(v1::InstanceConfig config) {
  config.clear_paused();
  return config;
}

bool Knows(const storage::v1::FleetConfig& config, uint64_t file_hash) {
  return std::ranges::find(config.known_files(), file_hash) != config.known_files().end();
}

void Remember(uint64_t file_hash, storage::v1::FleetConfig& config) {
  if (Knows(config, file_hash)) return;
  // The first stays, since replicas may well keep the file that the fleet began with.
  auto& known = *config.mutable_known_files();
  if (known.size() >= kMostKnownFiles) known.erase(known.begin() + 1);
  known.Add(file_hash);
}

void TakeFrom(const InstanceState& instance, storage::v1::FleetConfig& config) {
  *config.mutable_config() = instance.config;
  config.set_version(instance.lineage.version());
  *config.mutable_dense_sizes() = instance.lineage.dense_sizes();
  Remember(HashOf(Unpaused(instance.config)), config);
}

absl::Status CheckFitsEtcd(const v1::InstanceConfig& config) {
  if (config.ByteSizeLong() <= kMaxFleetConfigBytes) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat("the config takes over ", kMaxFleetConfigBytes,
                                                    " bytes, which is too much for etcd"));
}

}  // namespace

SharedConfig::SharedConfig(v1::InstanceConfig file, uint64_t new_id, Registry& registry,
                           const LocalReplica& instance)
    : file_(Unpaused(std::move(file))),
      file_hash_(HashOf(file_)),
      registry_(registry),
      instance_(instance) {
  instance_.Read([&](const Instance& local, const FleetShare& /*share*/) {
    const storage::v1::ReplicaState state =
        local.state().replica.value_or(storage::v1::ReplicaState());
    fleet_id_ = state.roster().empty() ? new_id : state.fleet_id();
    file_is_accepted_ = !state.roster().empty() && state.accepted_file() == file_hash_;
    if (file_is_accepted_ || state.roster().empty()) Remember(file_hash_, held_);
    TakeFrom(local.state(), held_);
  });
}

absl::Status SharedConfig::CheckFleet(const std::optional<storage::v1::Charter>& charter,
                                      bool has_history) {
  if (!charter) return absl::OkStatus();
  if (charter->protocol() > kProtocol)
    return absl::FailedPreconditionError("the fleet needs a newer release of Bursar");
  // A fleet that was founded on the same file, in ignorance of this data, is spending the same
  // budget.
  if (has_history && charter->fleet_id() != fleet_id_) {
    BURSAR_ASSIGN_OR_RETURN(const storage::v1::FleetConfig other, registry_.ReadConfig());
    const auto is_shared = [&](uint64_t file_hash) { return Knows(other, file_hash); };
    if (std::ranges::none_of(held_.known_files(), is_shared)) {
      return absl::FailedPreconditionError(
          absl::StrCat("etcd has a fleet under ", registry_.root(),
                       " that has never run on this data's instance file; check --etcd and "
                       "--data-dir. If it is the same instance, it knows nothing of this data's "
                       "spending: `bursar apply` this file to it, and start again"));
    }
  }
  fleet_id_ = charter->fleet_id();
  return absl::OkStatus();
}

absl::Status SharedConfig::Follow(const std::optional<storage::v1::Charter>& charter,
                                  bool has_history) {
  unwritten_ = !charter || (has_history && charter->config_version() < held_.version());
  if (unwritten_) {
    BURSAR_RETURN_IF_ERROR(CheckFitsEtcd(held_.config()));
    return has_history ? CheckFile(held_) : absl::OkStatus();
  }
  const bool is_held =
      charter->config_version() == held_.version() && followed_hash_ == charter->config_hash();
  return is_held ? absl::OkStatus() : Adopt(*charter);
}

absl::Status SharedConfig::Adopt(const storage::v1::Charter& charter) {
  BURSAR_ASSIGN_OR_RETURN(storage::v1::FleetConfig config, registry_.ReadConfig());
  if (config.version() != charter.config_version())
    return absl::UnavailableError("the config in etcd changed while it was read");
  BURSAR_RETURN_IF_ERROR(CheckFile(config));
  if (config.version() != held_.version() || HashOf(config.config()) != HashOf(held_.config())) {
    absl::Status taken = CheckKnownFields(config.config());
    if (taken.ok()) taken = instance_.TakeConfig(config);
    if (absl::IsUnavailable(taken)) return taken;
    if (!taken.ok()) {
      return absl::FailedPreconditionError(absl::StrCat("this replica cannot run version ",
                                                        config.version(),
                                                        " of the config: ", taken.message()));
    }
  }
  held_ = std::move(config);
  followed_hash_ = charter.config_hash();
  return absl::OkStatus();
}

absl::Status SharedConfig::CheckFile(const storage::v1::FleetConfig& config) {
  if (file_is_accepted_) return absl::OkStatus();
  const std::vector<v1::ConfigChange> changes = ListChanges(Unpaused(config.config()), file_);
  file_is_accepted_ = changes.empty() || Knows(config, file_hash_);
  if (file_is_accepted_) return absl::OkStatus();
  const auto shown = [](const std::string& value) { return value.empty() ? "nothing" : value; };
  return absl::FailedPreconditionError(absl::StrCat(
      "the instance file is not one that the fleet has run on: for ", changes[0].key(), " it has ",
      shown(changes[0].after()), ", and the fleet ", shown(changes[0].before()),
      "; give it to a running replica with `bursar apply`, or start with what `bursar config` "
      "prints"));
}

void SharedConfig::AddTo(const storage::v1::FleetConfig& config, Registry::Change& change) const {
  change.config = config;
  storage::v1::Charter& charter = change.charter.emplace();
  charter.set_protocol(kProtocol);
  charter.set_fleet_id(fleet_id_);
  charter.set_config_version(config.version());
  charter.set_config_hash(HashOf(config.config()));
}

absl::StatusOr<std::optional<Registry::Change>> SharedConfig::Propose(
    const v1::UpdateConfigRequest& request, v1::UpdateConfigResponse& response) {
  BURSAR_RETURN_IF_ERROR(CheckFitsEtcd(request.config()));
  BURSAR_ASSIGN_OR_RETURN(const auto trial, instance_.TryUpdate(request, response));
  if (trial == nullptr) return std::nullopt;
  storage::v1::FleetConfig next = held_;
  TakeFrom(*trial, next);
  Registry::Change change;
  AddTo(next, change);
  return change;
}

}  // namespace bursar
