// A hard cap with a `risk` counts its open decisions by a bound on their sum. The bound rests on
// what they are expected to use, times a factor that past decisions have proved to be enough.
#pragma once

#include <absl/status/status.h>

#include <deque>
#include <vector>

#include "server/config/renumbering.h"
#include "server/ledger/hold.h"

namespace bursar {

namespace storage::v1 {
class OverbookingState;
}  // namespace storage::v1

// What a hold is taken to use before any factor: what is expected, and a little of its `max` in
// case the models are blind to it. 0 if it cannot be overbooked.
double LikelyUse(const Hold& hold, size_t outcome);

// How far past decisions have proved the models right about one outcome.
struct Trust {
  // Decisions use at most this times their likely use, on average.
  double factor = kEndless;
  // And at least this share of their `max`. The models hear of losses before wins, so they can be
  // far too sure that a new item or arm uses nothing.
  double least_share = 0;
  double most_relief = 0;
};

// The seconds for which a hold counts as open.
double SecondsHeld(int64_t age_ns);

// The holds of one outcome that may count for less than their `max`.
class Exposure {
 public:
  // Adds a hold for a sign of 1, and takes it off for -1.
  void Count(const Hold& hold, size_t outcome, double sign);

  // By how much less they count.
  double Relief(double risk, const Trust& trust) const;

  double largest() const { return largest_; }
  // The sum of `max` times the seconds for which each will have been open, if they are halfway.
  double MaxSeconds(int64_t running_time_ns) const;

 private:
  double max_ = 0;
  double likely_ = 0;
  double spread_ = 0;  // The sum of likely use times `max`, which bounds their variance.
  double largest_ = 0;
  double opened_ = 0;  // The sum of `max` times the running time of the decision, in seconds.
};

// The most that decisions can use for each unit of likely use, but for bad luck with a chance of
// `risk`, if so much was `used` of what was `likely` in amounts of up to `step`.
double ProvenFactor(double risk, double used, double likely, double step);

// Compares what decisions used with what was likely. Wins and losses come at different times, so a
// run of decisions counts only once all their holds have ended. Not thread-safe.
class Overbooking {
 public:
  explicit Overbooking(size_t outcomes) : past_(outcomes), recent_(outcomes) {}

  // `first_held` is the sequence number of the oldest decision that is held, if any is.
  void NoteOpen(uint64_t sequence, std::optional<uint64_t> first_held);
  // For a hold that has ended. `used` is by outcome.
  void NoteEnd(uint64_t sequence, const Hold& hold, std::span<const double> used, int64_t age_ns);
  // Returns whether the trust may have changed.
  bool CountCohorts(std::optional<uint64_t> first_held);

  Trust TrustIn(size_t outcome, double risk) const;

  void Save(storage::v1::OverbookingState& state) const;
  absl::Status Restore(const storage::v1::OverbookingState& state, const Renumbering& change);

 private:
  // Sums over decisions, each with a weight.
  struct Sums {
    double used = 0;
    double likely = 0;
    double used_squares = 0;
    double likely_squares = 0;  // Of likely use times `max`.
    double max = 0;

    void Blend(double keep, const Sums& more);
    // About how many amounts the size of a `max` were likely.
    double events() const { return likely_squares > 0 ? likely * likely / likely_squares : 0; }
    double Factor(double risk) const;
  };

  // A decision that stays open for long is more often among the open ones. Where those are the
  // wins, the plain sums would say too little.
  struct Proof {
    Sums plain;
    Sums by_age;
    double max = 0;  // It never fades.

    void Blend(double events_kept, const Proof& more);
  };

  struct Cohort {
    uint64_t first_sequence;
    std::vector<Proof> proofs;
  };

  std::vector<Proof> past_;  // By outcome, as is the next.
  std::vector<Proof> recent_;
  std::deque<Cohort> cohorts_;
};

}  // namespace bursar
