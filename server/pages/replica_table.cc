#include "server/pages/replica_table.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/strip.h>

#include <algorithm>

#include "server/base/dates.h"
#include "server/base/figures.h"
#include "server/base/text.h"
#include "server/config/yaml_writer.h"

namespace bursar {
namespace {

std::string StateWord(const v1::ReplicaStatus& replica) {
  // A newer server may have more states.
  const auto* state = v1::ReplicaStatus::State_descriptor()->FindValueByNumber(replica.state());
  return state != nullptr ? YamlWord(*state) : "";
}

std::string LabelOf(const v1::ReplicaStatus& replica, const v1::FleetStatus& fleet) {
  const bool is_unique =
      std::ranges::count(fleet.replicas(), replica.name(), &v1::ReplicaStatus::name) == 1;
  return is_unique ? replica.name() : absl::StrCat(replica.name(), " (", replica.id(), ")");
}

}  // namespace

std::vector<std::vector<std::string>> ReplicaTable(const v1::GetStatusResponse& status) {
  std::vector<std::string> header = {"replica",    "state",     "address", "config",
                                     "requests/s", "decisions", "reward"};
  for (const v1::ResourceStatus& resource : status.resources())
    header.insert(header.end(), {resource.name(), "held"});
  for (const v1::ConstraintStatus& cap : status.constraints()) {
    if (cap.hard()) header.push_back("grant left of " + cap.name());
  }
  std::vector<std::vector<std::string>> table = {header};
  for (const v1::ReplicaStatus& replica : status.fleet().replicas()) {
    std::vector<std::string> row = {LabelOf(replica, status.fleet()),
                                    StateWord(replica),
                                    replica.address(),
                                    Count(replica.config_version()),
                                    Rounded(replica.requests_per_second()),
                                    Count(replica.decisions()),
                                    Figure(replica.reward())};
    for (const v1::ResourceStatus& resource : replica.resources())
      row.insert(row.end(), {Figure(resource.used()), Figure(resource.held())});
    for (const v1::ConstraintStatus& cap : status.constraints()) {
      const auto unspent = replica.unspent_grants().find(cap.name());
      if (unspent != replica.unspent_grants().end()) row.push_back(Rounded(unspent->second));
    }
    row.resize(header.size(), "-");
    table.push_back(std::move(row));
  }
  return table;
}

std::vector<std::string> ReplicaTroubles(const v1::GetStatusResponse& status) {
  const absl::TimeZone zone = FindTimeZone(status.time_zone()).value_or(absl::UTCTimeZone());
  std::vector<std::string> troubles;
  for (const v1::ReplicaStatus& replica : status.fleet().replicas()) {
    const std::string who = "Replica " + Quote(LabelOf(replica, status.fleet()));
    if (replica.state() == v1::ReplicaStatus::STATE_DOWN) {
      troubles.push_back(absl::StrCat(who, " last wrote to etcd at ",
                                      FormatDate(ToTime(replica.last_written()), zone),
                                      ". Its figures are from then, and its grants wait for its "
                                      "return or for `bursar release`."));
    } else if (replica.state() == v1::ReplicaStatus::STATE_UNREACHABLE) {
      troubles.push_back(absl::StrCat("Reports cannot be forwarded: ", replica.trouble()));
    } else if (!replica.trouble().empty()) {
      troubles.push_back(absl::StrCat(who, " gets no grants: ", replica.trouble()));
    }
  }
  return troubles;
}

}  // namespace bursar
