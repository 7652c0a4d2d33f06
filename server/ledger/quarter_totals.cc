#include "server/ledger/quarter_totals.h"

#include "bursar/storage/v1/books.pb.h"
#include "common/status.h"
#include "server/base/state.h"

namespace bursar {

void QuarterTotals::Add(Quarter quarter, std::span<const double> amounts) {
  // Nearly every report is for the last quarter, which the hint finds at once.
  const auto last = sums_.empty() ? sums_.end() : std::prev(sums_.end());
  std::vector<ExactSum>& sums = sums_.try_emplace(last, quarter, outcomes_)->second;
  for (size_t i = 0; i < amounts.size(); ++i) sums[i].Add(amounts[i]);
  if (sums_.size() > kQuartersKept) sums_.erase(sums_.begin());
}

std::vector<ExactSum> QuarterTotals::Between(Quarter first, Quarter end) const {
  std::vector<ExactSum> total(outcomes_);
  for (auto at = sums_.lower_bound(first); at != sums_.end() && at->first < end; ++at) {
    for (size_t i = 0; i < outcomes_; ++i) total[i].Add(at->second[i]);
  }
  return total;
}

bool QuarterTotals::Knows(Quarter first, Quarter end) const {
  if (sums_.empty()) return false;
  const Quarter oldest = sums_.begin()->first;
  return sums_.size() < kQuartersKept ? oldest < end : oldest <= first;
}

void QuarterTotals::Save(storage::v1::Totals& totals) const {
  for (const auto& [quarter, sums] : sums_) {
    totals.add_booked_quarters(quarter);
    for (const ExactSum& sum : sums) {
      totals.add_booked_by_quarter(sum.value());
      totals.add_booked_by_quarter(sum.remainder());
    }
  }
}

absl::Status QuarterTotals::Restore(const storage::v1::Totals& totals, const Renumbering& change) {
  BURSAR_RETURN_IF_ERROR(
      CheckStoredSize("list of totals by quarter", totals.booked_by_quarter().size(),
                      2 * change.outcomes.size() * totals.booked_quarters().size()));
  const double* stored = totals.booked_by_quarter().data();
  for (const Quarter quarter : totals.booked_quarters()) {
    std::vector<ExactSum>& sums = sums_.try_emplace(quarter, outcomes_).first->second;
    for (const size_t outcome : change.outcomes) {
      if (outcome != kDropped) sums[outcome] = {stored[0], stored[1]};
      stored += 2;
    }
  }
  return absl::OkStatus();
}

}  // namespace bursar
