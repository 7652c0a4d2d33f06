#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <vector>

#include "server/config/renumbering.h"
#include "server/ledger/decision_id.h"
#include "server/ledger/exact_sum.h"

namespace bursar {
namespace storage::v1 {
class Totals;
}  // namespace storage::v1

struct ArmTotals {
  uint16_t number = 0;  // Stands for the arm in decision ids, whatever its position becomes.
  uint64_t first_sequence = 0;  // Earlier ids with that number are of an arm that was dropped.
  uint64_t decisions = 0;
  uint64_t events = 0;
  ExactSum reward = {};
};

// What each arm has done, by its position, and the numbers by which decision ids name the arms. Not
// thread-safe.
class ArmTable {
 public:
  explicit ArmTable(size_t arms);

  size_t size() const { return arms_.size(); }
  ArmTotals& operator[](size_t arm) { return arms_[arm]; }
  const ArmTotals& operator[](size_t arm) const { return arms_[arm]; }

  // The position of the arm that an id names.
  absl::StatusOr<size_t> Find(const DecisionId& id) const;

  void Save(storage::v1::Totals& totals) const;
  // Stored arms keep their numbers, and new ones take the lowest that are free.
  absl::Status Restore(const storage::v1::Totals& totals, const Renumbering& change);

 private:
  std::vector<ArmTotals> arms_;
  std::vector<size_t> by_number_;  // For each that was ever given: a position, or kDropped.
};

}  // namespace bursar
