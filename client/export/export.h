// Turns a decision log into files for other tools. docs/decision-log.md describes the formats.
#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <ostream>

#include "client/export/log_reader.h"

namespace bursar {

struct Exported {
  uint64_t written = 0;
  uint64_t left_out = 0;
};

// A row for every decision. Text that a spreadsheet would run as a formula gets a leading '.
absl::StatusOr<Exported> ExportCsv(LogReader& log, std::ostream& out);

// For Vowpal Wabbit's --dsjson. Decisions that are open or were cancelled have no cost, and are
// left out.
absl::StatusOr<Exported> ExportDsjson(LogReader& log, std::ostream& out);

}  // namespace bursar
