#pragma once

#include <absl/status/statusor.h>

#include <memory>
#include <string>
#include <vector>

#include "bursar/v1/bursar.pb.h"
#include "server/durable/environment.h"
#include "server/store/recovery.h"

namespace bursar {

class BudgetSource;
struct InstanceState;

// What a start needs beside the config.
struct StartOptions {
  std::string models_from = {};  // For a new instance, unless it is empty: see LearnFrom.
  // For a replica, and must outlive its instance. The instance file is then used only for new data,
  // since a replica takes its config from etcd.
  BudgetSource* fleet_budget = nullptr;
};

// How an instance was found when it was started.
struct Opening {
  Recovery recovery;
  bool after_crash = false;
  // What the instance file has changed.
  std::vector<v1::ConfigChange> edits;
  // Where the config in force differs from the instance file, because of updates.
  std::vector<v1::ConfigChange> overrides;
};

// The state that a server starts with: the one in the directory, or else a new one. It writes
// nothing, and says in `opening` what it found.
absl::StatusOr<std::unique_ptr<InstanceState>> StartInstance(const v1::InstanceConfig& file,
                                                             const DataDirectory& directory,
                                                             const Environment& environment,
                                                             const StartOptions& options,
                                                             Opening& opening);

}  // namespace bursar
