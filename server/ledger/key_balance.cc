#include "server/ledger/key_balance.h"

#include <algorithm>

namespace bursar {

ExactSum KeyBalance::booked(size_t outcome) const {
  return parts_.booked != nullptr ? parts_.booked[outcome - parts_.first_outcome] : ExactSum();
}

HoldSums KeyBalance::sums(size_t outcome) const {
  HoldSums sums =
      parts_.holds != nullptr ? parts_.holds->sums[outcome - parts_.first_outcome] : HoldSums();
  if (parts_.is_stranded) {
    const bool for_good = parts_.account->stranded_until_ns == KeyAccount::kForGood;
    (for_good ? sums.assumed : sums.held).Add(parts_.account->guards[outcome].stranded);
  }
  return sums;
}

double KeyBalance::held(size_t outcome) const { return std::max(0.0, sums(outcome).held.value()); }

double KeyBalance::assumed(size_t outcome) const { return sums(outcome).assumed.value(); }

double KeyBalance::projected(size_t outcome) const {
  return booked(outcome).value() + sums(outcome).awaited.value();
}

// The models may be right on the whole and wrong about one key, so it must prove itself too.
double KeyBalance::Relief(const Constraint& cap, Trust trust, int64_t running_time_ns) const {
  if (cap.risk == 0 || parts_.holds == nullptr || parts_.account == nullptr) return 0;
  const Exposure& exposure = parts_.holds->exposures[cap.outcome];
  const KeyAccount::Guard& guard = parts_.account->guards[cap.outcome];
  const double own = ProvenFactor(cap.risk, guard.used, guard.likely, exposure.largest());
  trust.factor = std::max(trust.factor, own);
  // A key has no cohorts. Its losses may have come first, so what is still open counts as won.
  const double open = exposure.MaxSeconds(running_time_ns);
  trust.least_share = open > 0 ? (guard.used_seconds + open) / (guard.max_seconds + open) : 1;
  return exposure.Relief(cap.risk, trust);
}

double KeyBalance::Room(size_t outcome, double bound, double relief) const {
  return sums(outcome).RoomUnder(bound, booked(outcome), relief);
}

}  // namespace bursar
