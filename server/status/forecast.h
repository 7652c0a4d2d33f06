#pragma once

#include <vector>

#include "server/bandit/learner.h"

namespace bursar {

// The learner's assessment of each constraint. It goes by the recent pace alone, so here that is
// cut to what the hard caps still allow.
std::vector<Assessment> AssessConstraints(const Problem& problem, const Learner& learner,
                                          const Standing& standing);

}  // namespace bursar
