#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "server/config/problem.h"
#include "server/ledger/ledger.h"

namespace bursar {

// Sequence numbers and holds that may be handed out before their journal entries are on disk.
struct Headroom {
  uint64_t sequence_limit = 0;
  std::vector<double> amounts;  // By outcome; kUnknown where there is no hard cap.

  void Draw(std::span<const double> max);
  bool Covers(uint64_t next_sequence) const;
};

// Lets Decide answer without waiting for the disk. Some headroom is journaled ahead of need, and
// decisions draw on it. After a crash, all of it that the journal does not account for is taken to
// have been handed out. Not thread-safe.
class Allowance {
 public:
  // Takes one decision's hold off the headroom.
  void Draw(std::span<const double> max);

  // Whether a crash now would be covered, whichever headroom turned out to be the last on disk.
  bool Covers(uint64_t next_sequence) const;

  // The headroom to journal next, if one is due and none is on its way to the disk. It takes no
  // more than `share` of the ledger's room.
  std::optional<Headroom> Plan(uint64_t next_sequence, const Ledger& ledger, double share);

  // Whether a crash now would hold more than the ledger has room for.
  bool Exceeds(const Ledger& ledger) const;

  // The first is called when headroom is journaled, and the second when it has reached the disk.
  void Request(Headroom headroom);
  void Confirm();

  // Makes decisions wait for the disk until new headroom is on it.
  void Void() { confirmed_ = requested_ = std::nullopt; }

  // What is left of the last headroom that was journaled.
  const std::optional<Headroom>& latest() const { return requested_ ? requested_ : confirmed_; }

 private:
  bool IsDue(uint64_t next_sequence, const Ledger& ledger, double share) const;

  std::optional<Headroom> confirmed_;
  std::optional<Headroom> requested_;

  std::vector<double> largest_holds_;
  Headroom planned_;  // The last plan, as it was made.
  uint64_t planned_from_ = 0;
  int64_t planned_at_ns_ = 0;
};

}  // namespace bursar
