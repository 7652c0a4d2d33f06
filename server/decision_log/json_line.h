#pragma once

#include <string>

#include "bursar/v1/decision_log.pb.h"

namespace bursar {

// Appends the record in Protobuf's JSON, and a line end. Protobuf's own writer takes longer over a
// record than the server takes over the decision and its report together.
void AppendJsonLine(const v1::LoggedDecision& record, std::string& text);

}  // namespace bursar
