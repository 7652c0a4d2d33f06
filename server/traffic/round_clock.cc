#include "server/traffic/round_clock.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "bursar/storage/v1/round_clock.pb.h"

namespace bursar {
namespace {

// As a share of the shortest window. A tenfold spike overspends by ln 10 times as much.
constexpr double kMeterLag = 1.0 / 400;
constexpr double kSecondsOfDay = 24 * 3600;

// A floor is paced to be met early, by these shares of its window, since traffic may fail at the
// end.
constexpr double kLeastLead = 0.03;
constexpr double kMostLead = 0.5;

}  // namespace

RoundClock::RoundClock(const Problem& problem)
    : problem_(problem), past_(problem.zone), spans_(problem.spans.size()) {
  if (problem.needs_item()) lag_ = kMeterLag * kSecondsOfDay;
}

void RoundClock::Advance(absl::Time now, absl::Duration served) {
  now_ = time_ = now;
  const double elsewhere = rate_elsewhere_ ? *rate_elsewhere_ * absl::ToDoubleSeconds(served) : 0;
  requests_elsewhere_ += elsewhere;
  if (!problem_.uses_clock()) return;
  if (!began_) began_ = now;
  const Window lifetime = Lifetime();
  time_ = std::max(lifetime.start, std::min(now, lifetime.end - absl::Nanoseconds(1)));
  past_.Advance(now, served);
  past_.NoteRequests(elsewhere);
  if (!hour_.Contains(time_)) EnterHour();
}

void RoundClock::NoteRequest() {
  // Items may have dates where the horizon has none.
  if (!problem_.uses_clock() && !rate_elsewhere_ && problem_.keyed.empty()) return;
  meter_.NoteRequest(now_, hour_weight_, lag_, std::exchange(requests_elsewhere_, 0));
  if (problem_.uses_clock()) past_.NoteRequests(1);
}

Window RoundClock::Lifetime() const {
  const Horizon& horizon = problem_.horizon;
  if (!horizon.timed() || horizon.start != absl::InfinitePast())
    return {horizon.start, horizon.end};
  return {std::min(began_.value_or(now_), horizon.end - absl::Seconds(1)), horizon.end};
}

void RoundClock::EnterDay() {
  const Horizon& horizon = problem_.horizon;
  day_ = WindowAround(time_, Period::kDay, problem_.zone);
  shape_ = horizon.learned_shape == Period::kNone ? TrafficShape()
                                                  : past_.Shape(horizon.learned_shape, time_);
  if (shape_.is_even()) shape_ = TrafficShape(horizon.shape, problem_.zone);
  usual_shape_ = shape_.is_even() ? past_.Shape(Period::kDay, time_) : TrafficShape();
}

void RoundClock::EnterHour() {
  if (!day_.Contains(time_)) EnterDay();
  hour_ = WindowAround(time_, Period::kHour, problem_.zone).Within(day_).Within(Lifetime());
  hour_weight_ = shape_.At(time_);
  monday_ = WindowAround(time_, Period::kHour, problem_.zone).start -
            absl::Hours(HourOfWeek(time_, problem_.zone));
  double shortest = kEndless;
  for (size_t i = 0; i < spans_.size(); ++i) {
    PerSpan& span = spans_[i];
    span.window = WindowAround(time_, problem_.spans[i], problem_.zone).Within(Lifetime());
    span.weight = shape_.Weigh(span.window);
    span.weight_after_hour = shape_.Weigh({hour_.end, span.window.end});
    span.lead = std::clamp(usual_shape_.LullAtEndOf(span.window), kLeastLead * span.weight,
                           kMostLead * span.weight);
    shortest = std::min(shortest, span.weight);
  }
  lag_ = kMeterLag * (std::isinf(shortest) ? kSecondsOfDay : shortest);
}

double RoundClock::WeightLeft(const PerSpan& span) const {
  if (now_ >= problem_.horizon.end) return 0;
  return span.weight_after_hour + (hour_weight_ * Window{time_, hour_.end}.seconds());
}

double RoundClock::ShareLeft(size_t span) const {
  const PerSpan& whole = spans_[span];
  return std::isinf(whole.weight) ? 1 : std::min(1.0, WeightLeft(whole) / whole.weight);
}

double RoundClock::ShareLeft(size_t span, absl::Time time) const {
  const PerSpan& whole = spans_[span];
  if (std::isinf(whole.weight)) return 1;
  const absl::Time from = std::clamp(time, whole.window.start, whole.window.end);
  return std::min(1.0, shape_.Weigh({from, whole.window.end}) / whole.weight);
}

Runway RoundClock::RunwayOf(size_t span, uint64_t decisions) const {
  const Horizon& horizon = problem_.horizon;
  const double decisions_left =
      horizon.timed()
          ? kEndless
          : static_cast<double>(horizon.decisions - std::min(horizon.decisions, decisions));
  if (span == 0 && !horizon.timed())
    return {static_cast<double>(horizon.decisions), decisions_left, 0, 0, portion()};

  const PerSpan& whole = spans_[span];
  const double rate = 1 / (meter_.MeanGap(lag_) * portion());
  const double rounds = std::max(1.0, rate * whole.weight);
  const double rounds_left =
      std::min(std::clamp(rate * WeightLeft(whole), 1.0, rounds), decisions_left);
  return {rounds, HasEnded(decisions) ? 0 : rounds_left, rate * whole.lead,
          span == 0 ? 0 : absl::ToUnixSeconds(whole.window.start), portion()};
}

double RoundClock::Weigh(const Window& window) const {
  return shape_.WeighFromMonday(absl::ToDoubleSeconds(window.end - monday_)) -
         shape_.WeighFromMonday(absl::ToDoubleSeconds(window.start - monday_));
}

Runway RoundClock::RunwayWithin(const Window& dates, size_t span, Runway runway) const {
  const Window& whole = spans_[span].window;
  if (dates.end == absl::InfiniteFuture() && (dates.start <= whole.start || !problem_.uses_clock()))
    return runway;
  const Window own = dates.Within(whole);
  const double rate = 1 / meter_.MeanGap(lag_);
  runway.rounds_left = std::min(runway.rounds_left, std::max(1.0, rate * Weigh({time_, own.end})));
  runway.rounds = std::max(runway.rounds_left, std::min(runway.rounds, rate * Weigh(own)));
  return runway;
}

double RoundClock::RoundsIn(absl::Duration duration) const {
  return absl::ToDoubleSeconds(duration) / meter_.MeanGap(lag_);
}

void RoundClock::Save(storage::v1::RoundClockState& state) const {
  if (began_) state.set_began_unix_ns(absl::ToUnixNanos(*began_));
  meter_.Save(*state.mutable_rate());
  past_.Save(*state.mutable_past());
}

absl::Status RoundClock::Restore(const storage::v1::RoundClockState& state) {
  if (state.has_began_unix_ns()) began_ = absl::FromUnixNanos(state.began_unix_ns());
  meter_.Restore(state.rate());
  return past_.Restore(state.past());
}

}  // namespace bursar
