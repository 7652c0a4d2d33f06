#pragma once

#include <absl/status/statusor.h>

#include <string>
#include <vector>

#include "bursar/v1/status.pb.h"
#include "server/config/problem.h"
#include "server/ledger/calendar.h"

namespace bursar {

// What the benchmark of a replay may spend.
struct ReplayBudget {
  std::string resource;      // Empty if the instance has none.
  double amount = kEndless;  // What its caps allow over the log.
  std::vector<std::string> warnings;
};

// `resource` may be empty, for the first that has a cap, or else the first. `times` are the log's,
// and matter only for caps that go by the clock.
absl::StatusOr<ReplayBudget> FindBudget(const Problem& problem, const std::string& resource,
                                        const v1::GetStatusResponse& status, const Window& times);

}  // namespace bursar
