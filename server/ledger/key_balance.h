#pragma once

#include <absl/container/inlined_vector.h>

#include <vector>

#include "server/ledger/hold_sums.h"
#include "server/ledger/key_account.h"
#include "server/ledger/overbooking.h"

namespace bursar {

// The holds of one key in one period.
struct KeyHolds {
  int64_t count = 0;
  absl::InlinedVector<HoldSums, 2> sums;  // By outcome, or for a subject just its scope's.
  std::vector<Exposure> exposures;        // By outcome, if the scope is overbooked.
};

// How one key stands in the current period. It is valid until the books change.
class KeyBalance {
 public:
  // Any pointer may be null, where there is nothing.
  struct Parts {
    const KeyAccount* account = nullptr;
    const ExactSum* booked = nullptr;  // In the order of KeyHolds::sums.
    const KeyHolds* holds = nullptr;
    size_t first_outcome = 0;  // The one with which those lists start.
    bool is_stranded = false;  // What the account says of the last crash still counts.
    bool fits_memory = true;
  };

  explicit KeyBalance(const Parts& parts) : parts_(parts) {}

  // Null for a subject, and for a key that no decision has been made for.
  const KeyAccount* account() const { return parts_.account; }
  // False for a new key beyond the config's `limits`, and for a period whose counts were dropped.
  bool fits_memory() const { return parts_.fits_memory; }

  bool has_holds() const { return parts_.holds != nullptr; }

  // As in Accounts.
  double used(size_t outcome) const { return booked(outcome).value() + assumed(outcome); }
  double held(size_t outcome) const;
  double assumed(size_t outcome) const;
  double projected(size_t outcome) const;

  // By how much less than in full the holds count under a cap.
  double Relief(const Constraint& cap, Trust trust, int64_t running_time_ns) const;
  double Room(size_t outcome, double bound, double relief) const;

 private:
  ExactSum booked(size_t outcome) const;
  HoldSums sums(size_t outcome) const;

  Parts parts_;
};

}  // namespace bursar
