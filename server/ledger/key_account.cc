#include "server/ledger/key_account.h"

#include <algorithm>

#include "bursar/storage/v1/keys.pb.h"
#include "common/status.h"
#include "server/base/state.h"

namespace bursar {
namespace {

constexpr size_t kNumbersOfGuard = 6;

}  // namespace

const KeyAccount::PeriodTotals* KeyAccount::Find(Quarter first) const {
  const auto* found = std::ranges::find(periods, first, &PeriodTotals::first);
  return found == periods.end() ? nullptr : found;
}

void KeyAccount::Book(Quarter first, Quarter current, std::span<const double> amounts) {
  auto* period = std::ranges::lower_bound(periods, first, {}, &PeriodTotals::first);
  if (period == periods.end() || period->first != first) {
    period = periods.insert(period, {first, Sums(amounts.size())});
  }
  for (size_t i = 0; i < amounts.size(); ++i) period->booked[i].Add(amounts[i]);
  if (periods.size() > kPeriodsKept)
    periods.erase(periods.front().first == current ? periods.end() - 1 : periods.begin());
}

void KeyAccount::Save(storage::v1::KeyAccount& stored) const {
  stored.set_item(item);
  SaveList(values, stored.mutable_values());
  stored.set_used_ns(used_ns);
  stored.set_decisions(decisions);
  for (const PeriodTotals& period : periods) {
    stored.add_periods(period.first);
    for (const ExactSum& sum : period.booked) {
      stored.add_booked(sum.value());
      stored.add_booked(sum.remainder());
    }
  }
  for (const Guard& guard : guards) {
    for (const double number : {guard.lease, guard.stranded, guard.used, guard.likely,
                                guard.used_seconds, guard.max_seconds})
      stored.add_guards(number);
  }
  stored.set_stranded_in(stranded_in);
  stored.set_stranded_until_ns(stranded_until_ns);
}

absl::StatusOr<KeyAccount> KeyAccount::Restore(const storage::v1::KeyAccount& stored,
                                               const Renumbering& change) {
  const size_t stored_outcomes = change.outcomes.size();
  BURSAR_RETURN_IF_ERROR(CheckStoredSize("account of a key", stored.booked().size(),
                                         2 * stored_outcomes * stored.periods().size()));
  BURSAR_RETURN_IF_ERROR(
      CheckStoredSize("list of guards", stored.guards().size(), kNumbersOfGuard * stored_outcomes));
  KeyAccount account;
  account.item = stored.item();
  account.values.assign(stored.values().begin(), stored.values().end());
  account.used_ns = std::max<int64_t>(stored.used_ns(), 0);
  account.decisions = stored.decisions();
  account.stranded_in = stored.stranded_in();
  account.stranded_until_ns = stored.stranded_until_ns();

  const double* next = stored.booked().data();
  for (const Quarter first : stored.periods()) {
    PeriodTotals& period = account.periods.emplace_back();
    period.first = first;
    period.booked.resize(change.to.outcomes.size());
    for (const size_t outcome : change.outcomes) {
      if (outcome != kDropped) period.booked[outcome] = {next[0], next[1]};
      next += 2;
    }
  }
  account.guards.resize(change.to.outcomes.size());
  next = stored.guards().data();
  for (const size_t outcome : change.outcomes) {
    if (outcome != kDropped)
      account.guards[outcome] = {next[0], next[1], next[2], next[3], next[4], next[5]};
    next += kNumbersOfGuard;
  }
  return account;
}

}  // namespace bursar
