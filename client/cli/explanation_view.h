#pragma once

#include <ostream>

#include "bursar/v1/bursar.pb.h"

namespace bursar::cli {

// Prints nothing if the decision has no explanation.
void PrintExplanation(const v1::DecideResponse& decision, std::ostream& out);

}  // namespace bursar::cli
