#pragma once

#include <absl/status/statusor.h>

#include <memory>

#include "server/config/problem.h"
#include "server/oracle/oracle.h"

namespace bursar {

// Regresses the amounts, and the chance of the event that brings some of them (paper, 5.3, remark
// 4). Fails if the models would not fit in memory. `problem` must outlive the oracle.
absl::StatusOr<std::unique_ptr<Oracle>> MakeRegressionOracle(const Problem& problem);

}  // namespace bursar
