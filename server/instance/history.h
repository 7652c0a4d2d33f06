#pragma once

#include <absl/status/status.h>

#include <cstddef>

#include "bursar/storage/v1/round_clock.pb.h"
#include "server/config/problem.h"
#include "server/config/renumbering.h"

namespace bursar {

// The course of the reward and of each constraint so far, in a bounded number of points, and the
// plan that each constraint is judged by. Not thread-safe.
class History {
 public:
  // Where one quantity stands. Positions are as in v1::Curve.
  struct Reading {
    double from;
    double to;
    double position;
    double share_left;
    double target;
    double value;  // kUnknown for a ratio that has no divisor yet.
  };

  explicit History(const Problem& problem);

  // A new period clears the track. A new target or end starts a new plan from the reading's value.
  void NoteReward(const Reading& reading) { Note(reading, *state_.mutable_reward()); }
  void NoteConstraint(int index, const Reading& reading) {
    Note(reading, *state_.mutable_constraints(index));
  }

  const storage::v1::HistoryState& state() const { return state_; }
  absl::Status Restore(const storage::v1::HistoryState& state, const Renumbering& change);

  // What the track's plan is when this share of its horizon or period is left.
  static double Planned(const storage::v1::Track& track, double share_left);

 private:
  static void Note(const Reading& reading, storage::v1::Track& track);

  storage::v1::HistoryState state_;
};

}  // namespace bursar
