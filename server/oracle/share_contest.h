#pragma once

#include <vector>

#include "server/config/renumbering.h"
#include "server/oracle/moments.h"

namespace bursar {
namespace storage::v1 {
class OracleState;
}  // namespace storage::v1

// An amount whose `max` varies is often a steady share of it, as spend is of the bid, and is then
// learned quickest as that share. But a `max` may also be 0, or have little to do with the amount.
// So both the share and the plain amount are learned, and this says which to go by.
class ShareContest {
 public:
  explicit ShareContest(size_t outcomes) : records_(outcomes) {}

  // What the regression of shares learns from an amount.
  static double ShareOf(double amount, double max);

  // `share` and `plain` are what the two regressions predicted, before they learned `amount`.
  void Compare(size_t outcome, double max, double share, double plain, double amount);
  bool PrefersPlain(size_t outcome) const;

  void Save(storage::v1::OracleState& state) const;
  void Restore(const storage::v1::OracleState& state, const Renumbering& change);

 private:
  struct Record {
    Moments as_share;
    Moments as_plain;
    bool unfit = false;  // An amount came that no share of its `max` can stand for.
  };

  std::vector<Record> records_;  // By outcome.
};

}  // namespace bursar
