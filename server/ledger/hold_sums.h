#pragma once

#include "server/ledger/exact_sum.h"
#include "server/ledger/hold.h"

namespace bursar {

// What some holds add up to, for one outcome.
struct HoldSums {
  ExactSum held;
  ExactSum assumed;
  ExactSum awaited;  // What is projected, less what is booked.

  // Adds a hold for a sign of 1, and takes it off for -1.
  void Count(const Hold& hold, size_t outcome, bool is_cost, double sign) {
    const double reported = hold.reported[outcome];
    if (hold.state == Hold::State::kHeld) {
      // Passes over a `max` of kUnknown too.
      if (const double left = hold.max[outcome] - reported; left > 0) held.Add(sign * left);
    } else if (hold.state == Hold::State::kAssumed) {
      const double spent = sign * hold.Assumed(outcome, is_cost);
      assumed.Add(spent);
      if (hold.expired) awaited.Add(spent);
    }
    // Wins are reported sooner than losses, so until the close the expectation is the fair guess.
    if (!hold.expired && hold.lost == 0 && !hold.taught)
      awaited.Add(sign * (hold.expected[outcome] - reported));
  }

  // What a new decision may hold under `limit`, if the holds count for `relief` less than in full.
  double RoomUnder(double limit, const ExactSum& booked, double relief) const {
    ExactSum room(limit, 0);
    for (const ExactSum* part : {&booked, &assumed, &held}) room.Subtract(*part);
    room.Add(relief);
    return std::max(0.0, room.RoundedDown());
  }
};

}  // namespace bursar
