#pragma once

#include <absl/status/status.h>
#include <absl/time/time.h>

#include <cstdint>
#include <optional>
#include <vector>

#include "server/config/problem.h"
#include "server/ledger/calendar.h"
#include "server/traffic/past_traffic.h"
#include "server/traffic/rate_meter.h"
#include "server/traffic/traffic_shape.h"

namespace bursar {
namespace storage::v1 {
class RoundClockState;
}  // namespace storage::v1

// Turns the clock into rounds: those left are the time left, weighed by the traffic's shape, over
// the recent gap between requests. It follows the clock backwards too. Not thread-safe.
class RoundClock {
 public:
  // `problem` must outlive the round clock.
  explicit RoundClock(const Problem& problem);

  // `served` is how much of the time since the last call the server was up.
  void Advance(absl::Time now, absl::Duration served);
  void NoteRequest();
  // Makes the rounds those of a whole fleet, whose other replicas get so many requests a second.
  void SetRateElsewhere(double rate) { rate_elsewhere_ = rate; }
  double portion() const { return meter_.portion(); }

  absl::Time now() const { return now_; }
  // The time, or the nearest moment within the horizon.
  absl::Time time() const { return time_; }
  bool has_started() const { return now_ >= problem_.horizon.start; }
  bool HasEnded(uint64_t decisions) const {
    const Horizon& horizon = problem_.horizon;
    return horizon.timed() ? now_ >= horizon.end : decisions >= horizon.decisions;
  }

  // `span` is among the problem's spans. For one that goes by the clock: its current period, as far
  // as that lies within the horizon.
  const Window& window(size_t span) const { return spans_[span].window; }
  // The share of that window's weight that lies ahead, or after `time`.
  double ShareLeft(size_t span) const;
  double ShareLeft(size_t span, absl::Time time) const;

  Runway RunwayOf(size_t span, uint64_t decisions) const;
  // The part of a span's runway that lies within an item's dates.
  Runway RunwayWithin(const Window& dates, size_t span, Runway runway) const;
  // The seconds of a window, each times the weight of its hour.
  double Weigh(const Window& window) const;
  double RoundsIn(absl::Duration duration) const;

  void Save(storage::v1::RoundClockState& state) const;
  absl::Status Restore(const storage::v1::RoundClockState& state);

 private:
  // Weights are in seconds.
  struct PerSpan {
    Window window;
    double weight = 0;
    double weight_after_hour = 0;
    double lead = 0;
  };

  Window Lifetime() const;
  double WeightLeft(const PerSpan& span) const;
  void EnterHour();
  void EnterDay();

  const Problem& problem_;
  absl::Time now_;
  absl::Time time_;
  std::optional<absl::Time> began_;
  RateMeter meter_;
  PastTraffic past_;
  std::optional<double> rate_elsewhere_;
  double requests_elsewhere_ = 0;  // Since the last one here.

  // These follow from the above.
  Window day_{absl::InfiniteFuture()};
  TrafficShape shape_;
  TrafficShape usual_shape_;  // What past days suggest, while the pace is even.
  Window hour_{absl::InfiniteFuture()};
  double hour_weight_ = 1;
  absl::Time monday_;
  std::vector<PerSpan> spans_;
  double lag_ = 1;  // For the meter.
};

}  // namespace bursar
