// The larger steps of Compile. Each fills its part of the problem, and needs those before it.
#pragma once

#include <absl/status/status.h>

#include "bursar/v1/config.pb.h"
#include "server/config/config_error.h"
#include "server/config/problem.h"

namespace bursar {

// The time zone and the horizon.
absl::Status CompileHorizon(const v1::InstanceConfig& config, Problem& problem);

// The attributes and the arms.
absl::Status CompileArms(const v1::InstanceConfig& config, Problem& problem);

// The offer, the reward and the resources.
absl::Status CompileOutcomes(const v1::InstanceConfig& config, Problem& problem);

absl::Status CompileConstraints(const v1::InstanceConfig& config, Problem& problem);

// Finds or adds the scope of a constraint with `for_each`, which has been placed in time.
absl::StatusOr<KeyedConstraint> CompileForEach(const KeyPath& path, const v1::Constraint& given,
                                               Constraint constraint, Problem& problem);
// The scope that kItemScope names.
Scope ItemScope(const Problem& problem);

absl::Status CompileLearner(const v1::LearnerSettings& given, Problem& problem);

}  // namespace bursar
