#pragma once

#include <ostream>

#include "bursar/v1/status.pb.h"
#include "client/cli/table.h"

namespace bursar::cli {

// An empty line and a table, or nothing if there is no constraint.
// With its header in capitals.
void PrintInCapitals(Table table, std::ostream& out);

void PrintResources(const v1::GetStatusResponse& status, std::ostream& out);
void PrintConstraints(const v1::GetStatusResponse& status, std::ostream& out);

// Shows only the most chosen arms unless `all_arms`.
void PrintStatus(const v1::GetStatusResponse& status, bool all_arms, std::ostream& out);

bool HasBrokenConstraint(const v1::GetStatusResponse& status);

}  // namespace bursar::cli
