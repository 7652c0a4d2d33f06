#pragma once

#include <absl/status/statusor.h>
#include <absl/time/time.h>

#include <algorithm>
#include <cstdint>
#include <string>

#include "server/config/problem.h"
#include "server/config/renumbering.h"
#include "server/ledger/calendar.h"
#include "server/ledger/keys.h"

namespace bursar {
namespace storage::v1 {
class Hold;
}  // namespace storage::v1

// The ledger's record of a decision that has not been settled by a final report.
struct Hold {
  // What has become of the part of `max` that was not reported.
  enum class State : uint8_t { kHeld, kReleased, kAssumed };

  int64_t opened_at_ns = 0;  // In running time.
  Amounts max;
  Amounts expected;
  Amounts reported;
  absl::InlinedVector<uint64_t, 1> receipts;  // The report ids so far, hashed, while it is open.
  std::string ticket;  // Kept for the owner of the ledger, which never looks inside.
  Keys keys = {};
  // 0 for a real decision. Otherwise the hold stands for decisions that a crash may have lost:
  // those with this many sequence numbers just below its own.
  uint32_t lost = 0;
  // Packed, since there may be millions of holds.
  Quarter quarter : kQuarterBits = 0;  // In which it was made.
  State state : 2 = State::kHeld;
  bool expired : 1 = false;
  bool event : 1 = false;
  // The learner has seen the decision, so its projection is what was reported, not what was
  // expected.
  bool taught : 1 = false;

  // What may still be consumed within `max`.
  double Unreported(size_t outcome) const {
    return IsKnown(max[outcome]) ? std::max(0.0, max[outcome] - reported[outcome]) : 0;
  }

  // The part of that which counts as spent. Nothing is assumed of an outcome that is no cost.
  double Assumed(size_t outcome, bool is_cost) const {
    return state == State::kAssumed && is_cost ? Unreported(outcome) : 0;
  }

  void Save(storage::v1::Hold& stored) const;
  static absl::StatusOr<Hold> Restore(const storage::v1::Hold& stored, const Renumbering& change);
};

}  // namespace bursar
