#include "client/replay/log_clock.h"

#include <absl/strings/str_cat.h>

#include <cmath>

#include "server/base/dates.h"

namespace bursar {

absl::Status LogClock::Start(const Window& times, const Problem& problem) {
  const Window horizon =
      problem.horizon.timed() ? Window{problem.horizon.start, problem.horizon.end} : Window();
  const auto fits = [&] {
    return horizon.Contains(Moved(times.start)) && horizon.Contains(Moved(times.end));
  };
  const auto days_in = [](absl::Duration time) {
    return static_cast<int64_t>(std::ceil(absl::FDivDuration(time, absl::Hours(24))));
  };
  days_moved_ = 0;
  if (!fits()) {
    days_moved_ = horizon.start != absl::InfinitePast() ? days_in(horizon.start - times.start)
                                                        : days_in(horizon.end - times.end) - 1;
  }
  GoToRow(times.start);
  if (fits()) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(
      "the log runs from ", FormatDate(times.start, problem.zone), " to ",
      FormatDate(times.end, problem.zone),
      ", which does not fit into the horizon; cut the log short, or move the horizon's end"));
}

}  // namespace bursar
