#pragma once

#include "server/oracle/moments.h"

namespace bursar {
namespace storage::v1 {
class PacerState_Gauge;  // NOLINT(readability-identifier-naming): Protobuf names it.
}  // namespace storage::v1

// While reports are slow, the room under a hard cap can run out though little is spent, because
// each open decision holds its `max`. The ledger then refuses whatever comes next. This shadow
// price on holds keeps them within the room, so that it goes to the decisions that earn most for
// it.
class HoldPrice {
 public:
  // Closes a round whose arm holds `max`. `held` is what all open decisions hold, and `room` what
  // is left of the cap once they have closed.
  void Charge(double max, double held, double room);

  // In typical rewards for each unit of `max`; 0 while there is room.
  double Price() const;
  // What the open decisions usually hold beyond what they use, if each round uses so much.
  double Excess(double use) const;

  void Save(storage::v1::PacerState_Gauge& state) const;
  void Restore(const storage::v1::PacerState_Gauge& state);

 private:
  double RoundsHeld() const;

  // See storage::v1::PacerState::Gauge.
  double weight_ = 0;
  Moments holds_;
  Moments held_;
};

}  // namespace bursar
