// What operators do to a data directory besides serving from it.
#pragma once

#include <absl/status/statusor.h>

#include <string>

#include "bursar/v1/status.pb.h"
#include "server/durable/environment.h"
#include "server/store/recovery.h"

namespace bursar {

class BudgetSource;
struct InstanceState;

struct DataReport {
  Recovery recovery;
  bool clean = false;  // Nothing was in flight: a clean stop, or no decision since the start.
  v1::GetStatusResponse status;
};

// Says whether a start on the directory would accept `config`, and changes nothing.
absl::Status CheckChange(const v1::InstanceConfig& config, const std::string& path,
                         const Environment& environment);

// Gives a new instance the models in a backup or a data directory, which a server may be using.
absl::Status LearnFrom(const std::string& path, const Environment& environment,
                       InstanceState& pupil);

// Reads a data directory, past any damage, and changes nothing. A server may be using it. For a
// replica's data, a `fleet_budget` adds to the status what that data knows of the others. It is of
// no use afterwards, since the state that it was attached to is gone.
absl::StatusOr<DataReport> InspectData(const std::string& path, const Environment& environment,
                                       BudgetSource* fleet_budget = nullptr);

absl::StatusOr<DataReport> InspectBackup(const std::string& path, const Environment& environment,
                                         BudgetSource* fleet_budget = nullptr);

// Makes a new data directory at `to` from a backup file.
absl::StatusOr<DataReport> RestoreBackup(const std::string& backup, const std::string& to,
                                         const Environment& environment);

// Makes a new data directory at `to` from all that is whole in the one at `from`.
absl::StatusOr<DataReport> SalvageData(const std::string& from, const std::string& to,
                                       const Environment& environment);

}  // namespace bursar
