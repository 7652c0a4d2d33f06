#pragma once

#include <absl/status/status.h>
#include <absl/time/time.h>

#include <deque>

#include "server/ledger/calendar.h"
#include "server/traffic/traffic_shape.h"

namespace bursar {
namespace storage::v1 {
class PastTrafficState;
}  // namespace storage::v1

// The requests of each hour of the last four weeks, and the shape that they suggest.
class PastTraffic {
 public:
  explicit PastTraffic(const absl::TimeZone& zone) : zone_(zone) {}

  // `served` is how much of the time since the last call the server was up.
  void Advance(absl::Time now, absl::Duration served);
  // Only after Advance.
  void NoteRequests(double count) { hours_.back().requests += count; }

  // From the days before that of `now`, by hour of the day or of the week. Each hour gets the
  // median of its past, so that a spike or an outage is not expected again. It is even until every
  // hour of the day has been seen.
  TrafficShape Shape(Period period, absl::Time now) const;

  void Save(storage::v1::PastTrafficState& state) const;
  absl::Status Restore(const storage::v1::PastTrafficState& state);

 private:
  struct Hour {
    absl::Time start;
    double requests = 0;
    double served = 0;  // In seconds.
  };

  absl::TimeZone zone_;
  std::deque<Hour> hours_;  // The last is under way.
};

}  // namespace bursar
