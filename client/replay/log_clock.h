#pragma once

#include <absl/status/statusor.h>

#include "server/base/clock.h"
#include "server/config/problem.h"
#include "server/ledger/calendar.h"

namespace bursar {

// The time of an instance in this process, as the rows of a log set it. Only for the thread that
// plays them.
class LogClock final : public Clock {
 public:
  // Goes to the first of the log's `times`. Last month's log is tried on next month's campaign, so
  // one that lies outside the horizon is moved into it, by whole days.
  absl::Status Start(const Window& times, const Problem& problem);

  int64_t days_moved() const { return days_moved_; }
  absl::Time Moved(absl::Time time) const { return time + absl::Hours(24 * days_moved_); }

  void GoToRow(absl::Time time) { now_ = Moved(time); }
  absl::Time Now() const override { return now_; }

 private:
  int64_t days_moved_ = 0;
  absl::Time now_;
};

}  // namespace bursar
