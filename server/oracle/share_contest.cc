#include "server/oracle/share_contest.h"

#include <algorithm>
#include <cmath>

#include "bursar/storage/v1/learner.pb.h"

namespace bursar {
namespace {

constexpr double kLargestShare = 100;

}  // namespace

double ShareContest::ShareOf(double amount, double max) {
  return max == 0 ? 0 : std::clamp(amount / std::abs(max), -kLargestShare, kLargestShare);
}

void ShareContest::Compare(size_t outcome, double max, double share, double plain, double amount) {
  Record& record = records_[outcome];
  record.as_share.Add(amount - (share * std::abs(max)));
  record.as_plain.Add(amount - plain);
  record.unfit |= std::abs(amount) > kLargestShare * std::abs(max);
}

bool ShareContest::PrefersPlain(size_t outcome) const {
  const Record& record = records_[outcome];
  return record.unfit || record.as_plain.mean_square() < record.as_share.mean_square();
}

void ShareContest::Save(storage::v1::OracleState& state) const {
  for (size_t outcome = 0; outcome < records_.size(); ++outcome) {
    const Record& record = records_[outcome];
    if (record.as_share.count() == 0) continue;
    storage::v1::ShareContest& stored = *state.add_share_contests();
    stored.set_outcome(outcome);
    record.as_share.Save(*stored.mutable_as_share());
    record.as_plain.Save(*stored.mutable_as_plain());
    stored.set_unfit(record.unfit);
  }
}

void ShareContest::Restore(const storage::v1::OracleState& state, const Renumbering& change) {
  for (const storage::v1::ShareContest& stored : state.share_contests()) {
    if (stored.outcome() >= change.outcomes.size() || change.outcomes[stored.outcome()] == kDropped)
      continue;
    Record& record = records_[change.outcomes[stored.outcome()]];
    record.as_share.Restore(stored.as_share());
    record.as_plain.Restore(stored.as_plain());
    record.unfit = stored.unfit();
  }
}

}  // namespace bursar
