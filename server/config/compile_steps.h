// The larger steps of Compile. Each fills its part of the problem, and needs those before it.
#pragma once

#include <absl/status/status.h>

#include "bursar/v1/config.pb.h"
#include "server/config/problem.h"

namespace bursar {

// The attributes and the arms.
absl::Status CompileArms(const v1::InstanceConfig& config, Problem& problem);

// The offer, the reward, the resources and the constraints.
absl::Status CompileOutcomes(const v1::InstanceConfig& config, Problem& problem);

absl::Status CompileLearner(const v1::LearnerSettings& given, Problem& problem);

}  // namespace bursar
