#include "server/ledger/rate_meter.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "bursar/storage/v1/schedule.pb.h"

namespace bursar {
namespace {

constexpr double kFewestGapsAveraged = 50;
// Traffic that comes in batches is averaged over this many of the pauses between them.
constexpr double kPausesAveraged = 4;
// In seconds. It keeps the rounds left finite while the clock stands still.
constexpr double kShortestGap = 1e-9;

}  // namespace

void RateMeter::NoteRequest(absl::Time now, double weight, double lag) {
  const absl::Time last = std::exchange(last_, now);
  if (requests_++ == 0) return;
  // A longer gap is taken for an outage, whose budget is better spread over all that is left than
  // spent on the next few requests. If such gaps go on, they soon count in full.
  const auto reach = [&] { return std::max(lag, kPausesAveraged * longest_gap_); };
  const double gap = std::clamp(weight * absl::ToDoubleSeconds(now - last), 0.0, reach());
  longest_gap_ = std::max(gap, longest_gap_ * (1 - gap / (2 * reach())));

  const double gaps_in_reach = mean_gap_ > 0 ? reach() / mean_gap_ : HUGE_VAL;
  const auto gaps_seen = static_cast<double>(requests_ - 1);
  if (gaps_in_reach > kFewestGapsAveraged && gaps_in_reach < gaps_seen) {
    // The mean over a span of time. In this form its sum keeps to that of the gaps.
    mean_gap_ *= std::exp((gap - mean_gap_) / reach());
  } else {
    mean_gap_ +=
        (gap - mean_gap_) / std::min(gaps_seen, std::max(gaps_in_reach, kFewestGapsAveraged));
  }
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
}

void RateMeter::Restore(const storage::v1::RateMeterState& state) {
  requests_ = state.requests();
  last_ = absl::FromUnixNanos(state.last_unix_ns());
  mean_gap_ = state.mean_gap();
  longest_gap_ = state.longest_gap();
}

}  // namespace bursar
