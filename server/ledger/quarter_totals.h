#pragma once

#include <absl/status/status.h>

#include <map>
#include <span>
#include <vector>

#include "server/config/renumbering.h"
#include "server/ledger/calendar.h"
#include "server/ledger/exact_sum.h"

namespace bursar {
namespace storage::v1 {
class Totals;
}  // namespace storage::v1

// What was booked for the decisions of each recent quarter. So a period's books are right from the
// moment that a constraint asks for them, and whichever way the clock goes. Not thread-safe.
class QuarterTotals {
 public:
  // Two months. They are counted and not dated, so that a clock that leaps ahead erases nothing.
  static constexpr size_t kQuartersKept = size_t{64} * 24 * 4;

  explicit QuarterTotals(size_t outcomes) : outcomes_(outcomes) {}

  void Add(Quarter quarter, std::span<const double> amounts);

  // By outcome, from `first` up to but without `end`.
  std::vector<ExactSum> Between(Quarter first, Quarter end) const;

  // Whether nothing has been dropped from `first` on, and something was booked before `end`.
  bool Knows(Quarter first, Quarter end) const;

  void Save(storage::v1::Totals& totals) const;
  absl::Status Restore(const storage::v1::Totals& totals, const Renumbering& change);

 private:
  size_t outcomes_;
  std::map<Quarter, std::vector<ExactSum>> sums_;
};

}  // namespace bursar
