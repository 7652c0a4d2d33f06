#include "server/ledger/key_ledger.h"

#include <algorithm>

#include "bursar/storage/v1/checkpoint.pb.h"
#include "common/status.h"
#include "server/base/hash.h"
#include "server/base/state.h"
#include "server/ledger/lease.h"

namespace bursar {
namespace {

uint64_t InPeriod(uint64_t key, Quarter first) { return first == 0 ? key : MixHashes(key, first); }

}  // namespace

KeyLedger::KeyLedger(const Problem& problem)
    : problem_(problem),
      segments_(problem),
      accounts_(problem.scopes.size()),
      holds_(problem.scopes.size()),
      periods_(problem.spans.size()),
      revisits_(problem.spans.size()) {
  EnterQuarter(0);
}

void KeyLedger::EnterQuarter(Quarter quarter) {
  for (size_t span = 1; span < periods_.size(); ++span) {
    const Window period = WindowAround(StartOf(quarter), problem_.spans[span], problem_.zone);
    periods_[span] = {QuarterOf(period.start), QuarterOf(period.end)};
  }
}

Quarter KeyLedger::PeriodOf(const Scope& scope, Quarter quarter) const {
  const PeriodBounds& current = periods_[scope.span];
  if (current.first <= quarter && quarter < current.end) return current.first;
  return QuarterOf(WindowAround(StartOf(quarter), problem_.spans[scope.span], problem_.zone).start);
}

std::optional<size_t> KeyLedger::FindScope(uint64_t id) const {
  const auto found = std::ranges::find(problem_.scopes, id, &Scope::id);
  if (found == problem_.scopes.end()) return std::nullopt;
  return found - problem_.scopes.begin();
}

uint64_t KeyLedger::CountKeys(size_t scope) const {
  const Scope& by = problem_.scopes[scope];
  if (!by.by_subject) return accounts_[scope].size();
  const SubjectCounts::Totals* totals = subjects_.Find({by.id, periods_[by.span].first});
  return totals != nullptr ? totals->size() : 0;
}

uint64_t KeyLedger::MostKeys(size_t scope) const {
  const Scope& by = problem_.scopes[scope];
  if (by.by_subject) return problem_.limits.subject_keys;
  return by.is_item_alone() ? problem_.limits.items : problem_.limits.keys;
}

bool KeyLedger::IsStranded(const KeyAccount& account, const Scope& scope) const {
  return running_time_ns_ < account.stranded_until_ns &&
         account.stranded_in == periods_[scope.span].first;
}

KeyBalance KeyLedger::BalanceOf(size_t scope, uint64_t key) const {
  const Scope& by = problem_.scopes[scope];
  const Quarter first = periods_[by.span].first;
  KeyBalance::Parts parts{.holds = holds_[scope].Find(InPeriod(key, first))};
  if (by.by_subject) {
    const SubjectCounts::Totals* totals = subjects_.Find({by.id, first});
    parts.booked = totals != nullptr ? totals->Find(key) : nullptr;
    parts.first_outcome = by.outcome;
    parts.fits_memory = (parts.booked != nullptr || CountKeys(scope) < MostKeys(scope)) &&
                        !subjects_.IsForgotten({by.id, first});
  } else if (parts.account = accounts_[scope].Find(key); parts.account != nullptr) {
    if (const auto* period = parts.account->Find(first)) parts.booked = period->booked.data();
    parts.is_stranded = IsStranded(*parts.account, by);
    parts.fits_memory = !(parts.account->MayHaveForgotten(first) && revisits_[by.span]);
  } else {
    parts.fits_memory = by.is_item_alone() || CountKeys(scope) < MostKeys(scope);
  }
  return KeyBalance(parts);
}

void KeyLedger::Prefetch(std::span<const KeyParts> lots) const {
  for (size_t scope = 0; scope < problem_.scopes.size(); ++scope) {
    const Scope& by = problem_.scopes[scope];
    const auto key_of = [&](const KeyParts& parts) { return parts.KeyIn(by).value_or(0); };
    if (!by.by_subject) {
      accounts_[scope].Prefetch(lots, key_of);
    } else if (const auto* totals = subjects_.Find({by.id, periods_[by.span].first})) {
      totals->Prefetch(lots, key_of);
    }
  }
}

void KeyLedger::ForEachKey(const Keys& keys, const auto& visit) {
  const KeyParts parts = segments_.SpellOut(keys);
  for (size_t index = 0; index < problem_.scopes.size(); ++index) {
    const Scope& scope = problem_.scopes[index];
    if (const std::optional<uint64_t> key = parts.KeyIn(scope)) visit(index, scope, *key, parts);
  }
}

KeyAccount& KeyLedger::Touch(size_t scope, uint64_t key, const KeyParts& parts) {
  KeyAccount& account = accounts_[scope][key];
  account.used_ns = running_time_ns_;
  if (!account.guards.empty()) return account;
  const Scope& by = problem_.scopes[scope];
  account.item = by.by_item ? parts.item : 0;
  for (const size_t feature : by.features)
    account.values.emplace_back(parts.values[feature].value_or(""));
  account.guards.resize(problem_.outcomes.size());
  return account;
}

void KeyLedger::Open(const Hold& hold) {
  segments_.NoteUse(hold.keys.segment, running_time_ns_);
  ForEachKey(hold.keys, [&](size_t index, const Scope& scope, uint64_t key, const KeyParts& parts) {
    if (scope.by_subject) return;
    KeyAccount& account = Touch(index, key, parts);
    ++account.decisions;
    for (size_t i = 0; i < hold.max.size(); ++i) {
      if (hold.max[i] > 0) account.guards[i].lease -= hold.max[i];
    }
  });
}

void KeyLedger::Count(const Hold& hold, double sign) {
  ForEachKey(hold.keys, [&](size_t index, const Scope& scope, uint64_t key, const KeyParts&) {
    const Quarter first = PeriodOf(scope, hold.quarter);
    KeyHolds& holds = holds_[index][InPeriod(key, first)];
    holds.count += sign > 0 ? 1 : -1;
    if (holds.count <= 0) {
      holds_[index].Erase(InPeriod(key, first));
      if (scope.by_subject) subjects_.Release({scope.id, first}, key);
      return;
    }
    if (scope.by_subject) subjects_.Reserve({scope.id, first}, key);
    holds.sums.resize(scope.by_subject ? 1 : problem_.outcomes.size());
    holds.exposures.resize(scope.overbooked ? problem_.outcomes.size() : 0);
    for (size_t i = 0; i < holds.sums.size(); ++i) {
      const size_t outcome = scope.outcome + i;
      holds.sums[i].Count(hold, outcome, problem_.outcomes[outcome].is_cost, sign);
      if (scope.overbooked) holds.exposures[i].Count(hold, i, sign);
    }
  });
}

void KeyLedger::NoteEnd(const Hold& hold, std::span<const double> used) {
  ForEachKey(hold.keys, [&](size_t index, const Scope& scope, uint64_t key, const KeyParts& parts) {
    if (!scope.overbooked) return;
    KeyAccount& account = Touch(index, key, parts);
    const double seconds = SecondsHeld(running_time_ns_ - hold.opened_at_ns);
    for (size_t i = 0; i < used.size(); ++i) {
      const double likely = LikelyUse(hold, i);
      if (likely <= 0) continue;
      KeyAccount::Guard& guard = account.guards[i];
      guard.used += used[i];
      guard.likely += likely;
      guard.used_seconds += seconds * std::max(0.0, used[i]);
      guard.max_seconds += seconds * hold.max[i];
    }
  });
}

// A report is real money, so it is booked even beyond the limits on memory.
void KeyLedger::Book(const Keys& keys, Quarter quarter, std::span<const double> amounts) {
  ForEachKey(keys, [&](size_t index, const Scope& scope, uint64_t key, const KeyParts& parts) {
    const Quarter first = PeriodOf(scope, quarter);
    if (!scope.by_subject) {
      Touch(index, key, parts).Book(first, periods_[scope.span].first, amounts);
    } else if (amounts[scope.outcome] != 0) {
      subjects_.Book({scope.id, first}, key, amounts[scope.outcome]);
    }
  });
}

absl::Status KeyLedger::Grant(const storage::v1::Lease& lease, uint64_t position) {
  const std::optional<size_t> scope = FindScope(lease.scope());
  if (!scope || accounts_[*scope].Find(lease.key()) == nullptr ||
      lease.outcome() >= problem_.outcomes.size() || !IsKnown(lease.amount())) {
    return absl::DataLossError("a lease does not fit the books");
  }
  KeyAccount::Guard& guard = accounts_[*scope][lease.key()].guards[lease.outcome()];
  guard.unsynced = lease.amount() - std::exchange(guard.lease, lease.amount());
  guard.position = position;
  return absl::OkStatus();
}

double KeyLedger::CapOf(size_t scope, size_t outcome, const KeyAccount& account,
                        const ItemTable& items) const {
  const auto cap = std::ranges::find_if(problem_.keyed, [&](const KeyedConstraint& limit) {
    return limit.is_hard() && limit.scope == scope && limit.outcome == outcome;
  });
  if (cap == problem_.keyed.end()) return kEndless;
  return BoundOfKey(problem_, cap - problem_.keyed.begin(), items.FindByKey(account.item),
                    account.values.empty() ? "" : account.values[0]);
}

void KeyLedger::EndLeases(bool crashed, const ItemTable& items) {
  const ReportPolicy& policy = problem_.reports;
  const auto has_lease = [](const KeyAccount::Guard& guard) { return guard.lease > 0; };
  for (size_t index = 0; index < accounts_.size(); ++index) {
    const Scope& scope = problem_.scopes[index];
    std::vector<uint64_t> leased;
    accounts_[index].ForEach([&](uint64_t key, const KeyAccount& account) {
      if (std::ranges::any_of(account.guards, has_lease)) leased.push_back(key);
    });
    for (const uint64_t key : leased) {
      KeyAccount& account = accounts_[index][key];
      const bool was_stranded = IsStranded(account, scope);
      for (size_t i = 0; i < account.guards.size(); ++i) {
        KeyAccount::Guard& guard = account.guards[i];
        const double left = std::clamp(std::exchange(guard.lease, 0), 0.0,
                                       MostLease(CapOf(index, i, account, items)));
        if (crashed) guard.stranded = left + (was_stranded ? guard.stranded : 0);
      }
      if (!crashed) continue;
      const int64_t until_ns = policy.assume_max
                                   ? KeyAccount::kForGood
                                   : running_time_ns_ + absl::ToInt64Nanoseconds(policy.hold);
      account.stranded_until_ns = std::max(until_ns, was_stranded ? account.stranded_until_ns : 0);
      account.stranded_in = periods_[scope.span].first;
    }
  }
}

void KeyLedger::Unstrand(const Keys& keys, Quarter quarter, std::span<const double> amounts) {
  ForEachKey(keys, [&](size_t index, const Scope& scope, uint64_t key, const KeyParts& parts) {
    if (scope.by_subject) return;
    KeyAccount& account = Touch(index, key, parts);
    if (account.stranded_in != PeriodOf(scope, quarter)) return;
    for (size_t i = 0; i < amounts.size(); ++i) {
      double& stranded = account.guards[i].stranded;
      stranded -= std::clamp(amounts[i], 0.0, std::max(0.0, stranded));
    }
  });
}

void KeyLedger::Sweep(size_t shard, absl::FunctionRef<bool(uint64_t item)> has_item) {
  segments_.Sweep(shard, running_time_ns_);
  subjects_.Sweep(running_time_ns_, [&](const SubjectCounts::Place& place) {
    const std::optional<size_t> scope = FindScope(place.scope);
    return scope && periods_[problem_.scopes[*scope].span].first <= place.period;
  });
  const int64_t oldest_ns =
      running_time_ns_ - absl::ToInt64Nanoseconds(problem_.reports.late_window);
  for (size_t index = 0; index < accounts_.size(); ++index) {
    const Scope& scope = problem_.scopes[index];
    accounts_[index].Sweep(shard, [&](const KeyAccount& account) {
      if (scope.by_item && !has_item(account.item)) return true;
      return scope.span > 0 && !scope.is_item_alone() && account.used_ns < oldest_ns &&
             account.Find(periods_[scope.span].first) == nullptr && !IsStranded(account, scope);
    });
  }
}

KeySnapshot KeyLedger::Snapshot() {
  KeySnapshot snapshot{segments_.Snapshot(), {}, subjects_.Snapshot()};
  for (size_t index = 0; index < accounts_.size(); ++index)
    snapshot.accounts.emplace_back(problem_.scopes[index].id, accounts_[index].Snapshot());
  return snapshot;
}

absl::Status KeyLedger::Restore(const storage::v1::CheckpointPart& part,
                                const Renumbering& change) {
  for (const storage::v1::Segment& segment : part.segments())
    BURSAR_RETURN_IF_ERROR(segments_.Add(segment, segment.used_ns()));
  for (const storage::v1::KeyAccount& stored : part.key_accounts()) {
    const std::optional<size_t> scope = FindScope(stored.scope());
    if (!scope) continue;  // An update has dropped it.
    BURSAR_RETURN_IF_ERROR(CheckStoredSize("list of values", stored.values().size(),
                                           problem_.scopes[*scope].features.size()));
    BURSAR_ASSIGN_OR_RETURN(KeyAccount account, KeyAccount::Restore(stored, change));
    accounts_[*scope][stored.key()] = std::move(account);
  }
  for (const storage::v1::SubjectCounts& counts : part.subject_counts())
    BURSAR_RETURN_IF_ERROR(subjects_.Restore(counts));
  return absl::OkStatus();
}

void KeyLedger::Adopt(KeyLedger& other) {
  segments_.Adopt(other.segments_);
  subjects_ = other.subjects_.Snapshot();
  subjects_.KeepOnly(problem_.scopes);
}

}  // namespace bursar
