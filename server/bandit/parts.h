#pragma once

#include <absl/status/statusor.h>

#include <memory>

#include "server/bandit/pacer.h"
#include "server/bandit/primal.h"
#include "server/config/problem.h"
#include "server/oracle/oracle.h"

namespace bursar {

// The algorithms that LagrangeCBwLC is made of.
struct LearnerParts {
  std::unique_ptr<Oracle> oracle;
  std::unique_ptr<Primal> primal;
  std::unique_ptr<Pacer> pacer;
};

// Those that the problem's settings ask for. `problem` must outlive them.
absl::StatusOr<LearnerParts> MakeLearnerParts(const Problem& problem);

}  // namespace bursar
