#pragma once

#include <absl/time/time.h>

#include <cstdint>

namespace bursar {
namespace storage::v1 {
class RateMeterState;
}  // namespace storage::v1

// The recent time between two requests. It averages gaps and not rates, so that the shares of a
// budget that the requests get add up to the time that has passed, however they bunch.
class RateMeter {
 public:
  // Each second since the last request counts as `weight` seconds. The meter follows a change in
  // the traffic within about `lag` seconds. `elsewhere` is how many requests the other replicas of
  // a fleet have got since the last.
  void NoteRequest(absl::Time now, double weight, double lag, double elsewhere = 0);

  // In seconds. Until any time has passed between two requests, it is a guess.
  double MeanGap(double lag) const;
  // The share of the fleet's requests that come here.
  double portion() const { return mean_elsewhere_ > 0 ? 1 / (1 + mean_elsewhere_) : 1; }

  void Save(storage::v1::RateMeterState& state) const;
  void Restore(const storage::v1::RateMeterState& state);

 private:
  uint64_t requests_ = 0;
  absl::Time last_;
  double mean_gap_ = 0;
  double longest_gap_ = 0;
  double mean_elsewhere_ = 0;
};

}  // namespace bursar
