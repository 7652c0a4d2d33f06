// The paper's profile: every constant as printed, with hidden constants of 1.
#pragma once

#include <absl/status/statusor.h>

#include <memory>

#include "server/bandit/pacer.h"

namespace bursar {

struct PaperConstants {
  double eta;
  double gamma;
  double epsilon;
  double step;  // Hedge's, on the costs σ (1 − (T/B) c).
};

// Theorems 3.6, 3.8, 5.1 and C.1. Fails, with its value, if ε is out of range and not overridden.
absl::StatusOr<PaperConstants> ComputePaperConstants(const Problem& problem,
                                                     const LearnerSettings::Paper& paper);

// `dual` has one resource for each constraint and a last one for time. `problem` must outlive the
// pacer.
std::unique_ptr<Pacer> MakePaperPacer(const Problem& problem, double reward_range,
                                      const PaperConstants& constants, std::unique_ptr<Dual> dual);

}  // namespace bursar
