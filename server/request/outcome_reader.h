// Turns the outcome in a report into the amounts to book.
#pragma once

#include <absl/status/statusor.h>

#include "server/config/problem.h"
#include "server/request/request_views.h"

namespace bursar {

// Checks a report, and returns the amounts that it gives. The others are kUnknown.
absl::StatusOr<Amounts> ReadOutcome(const Problem& problem, const ReportView& request);

// Fills in what the event brings by formula, for the first report to bring it. `on_event` is by
// outcome, and kUnknown where the formula needs a context that is gone.
absl::Status AddEventAmounts(const Problem& problem, const Amounts& on_event, Amounts& amounts);

}  // namespace bursar
