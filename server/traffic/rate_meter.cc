#include "server/traffic/rate_meter.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "bursar/storage/v1/round_clock.pb.h"

namespace bursar {
namespace {

constexpr double kFewestGapsAveraged = 50;
// Traffic that comes in batches is averaged over this many of the pauses between them.
constexpr double kPausesAveraged = 4;
// In seconds. It keeps the rounds left finite while the clock stands still.
constexpr double kShortestGap = 1e-9;

}  // namespace

void RateMeter::NoteRequest(absl::Time now, double weight, double lag, double elsewhere) {
  const absl::Time last = std::exchange(last_, now);
  if (requests_++ == 0) return;
  // A longer gap is taken for an outage, whose budget is better spread over all that is left than
  // spent on the next few requests. If such gaps go on, they soon count in full.
  const auto reach = [&] { return std::max(lag, kPausesAveraged * longest_gap_); };
  const double whole_gap = weight * absl::ToDoubleSeconds(now - last);
  const double gap = std::clamp(whole_gap, 0.0, reach());
  longest_gap_ = std::max(gap, longest_gap_ * (1 - gap / (2 * reach())));

  const double gaps_in_reach = mean_gap_ > 0 ? reach() / mean_gap_ : HUGE_VAL;
  const auto gaps_seen = static_cast<double>(requests_ - 1);
  double gaps_averaged = std::min(gaps_seen, std::max(gaps_in_reach, kFewestGapsAveraged));
  if (gaps_in_reach > kFewestGapsAveraged && gaps_in_reach < gaps_seen) {
    // The mean over a span of time. In this form its sum keeps to that of the gaps.
    const double change = (gap - mean_gap_) / reach();
    const double factor = std::exp(change);
    mean_gap_ *= factor;
    if (factor != 1) gaps_averaged *= change / (factor - 1);
  } else {
    mean_gap_ += (gap - mean_gap_) / gaps_averaged;
  }
  // With the same weights as the gaps, so that the fleet's rate holds still when traffic only
  // moves.
  if (whole_gap > gap) elsewhere *= gap / whole_gap;
  mean_elsewhere_ += (elsewhere - mean_elsewhere_) / gaps_averaged;
}

double RateMeter::MeanGap(double lag) const {
  if (mean_gap_ > 0) return std::max(mean_gap_, kShortestGap);
  return lag / std::max(static_cast<double>(requests_), kFewestGapsAveraged);
}

void RateMeter::Save(storage::v1::RateMeterState& state) const {
  state.set_requests(requests_);
  state.set_last_unix_ns(absl::ToUnixNanos(last_));
  state.set_mean_gap(mean_gap_);
  state.set_longest_gap(longest_gap_);
  state.set_mean_elsewhere(mean_elsewhere_);
}

void RateMeter::Restore(const storage::v1::RateMeterState& state) {
  requests_ = state.requests();
  last_ = absl::FromUnixNanos(state.last_unix_ns());
  mean_gap_ = state.mean_gap();
  longest_gap_ = state.longest_gap();
  mean_elsewhere_ = state.mean_elsewhere();
}

}  // namespace bursar
