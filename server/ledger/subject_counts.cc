#include "server/ledger/subject_counts.h"

#include <algorithm>

#include "bursar/storage/v1/keys.pb.h"
#include "common/status.h"
#include "server/base/state.h"

namespace bursar {
namespace {

// A clock that is set right again within this time finds its counts.
constexpr int64_t kPastPeriodKeptNs = 300'000'000'000;
constexpr size_t kForgottenPeriodsKept = 4096;

void SaveShard(const SubjectCounts::Totals& totals, size_t shard,
               storage::v1::SubjectCounts& stored) {
  bool has_low = false;
  totals.ForEachIn(shard, [&](uint64_t key, const ExactSum& total) {
    stored.add_keys(key);
    stored.add_high(total.value());
    stored.add_low(total.remainder());
    has_low |= total.remainder() != 0;
  });
  if (!has_low) stored.clear_low();
}

}  // namespace

const SubjectCounts::Totals* SubjectCounts::Find(const Place& place) const {
  const auto found = tables_.find(place);
  return found == tables_.end() ? nullptr : &found->second.totals;
}

void SubjectCounts::Reserve(const Place& place, uint64_t key) {
  const Totals* totals = Find(place);
  if (totals == nullptr || totals->Find(key) == nullptr) Book(place, key, 0);
}

void SubjectCounts::Release(const Place& place, uint64_t key) {
  const Totals* totals = Find(place);
  const ExactSum* total = totals != nullptr ? totals->Find(key) : nullptr;
  if (total != nullptr && total->value() == 0) tables_[place].totals.Erase(key);
}

void SubjectCounts::Book(const Place& place, uint64_t key, double amount) {
  if (!IsForgotten(place)) tables_[place].totals[key].Add(amount);
}

void SubjectCounts::Sweep(int64_t running_time_ns, absl::FunctionRef<bool(const Place&)> is_kept) {
  for (auto at = tables_.begin(); at != tables_.end();) {
    auto& [place, table] = *at;
    const int64_t left_ns = table.left_ns.value_or(running_time_ns);
    table.left_ns = is_kept(place) ? std::nullopt : std::optional(left_ns);
    if (!table.left_ns || running_time_ns - left_ns < kPastPeriodKeptNs) {
      ++at;
      continue;
    }
    if (forgotten_.size() >= kForgottenPeriodsKept)
      forgotten_.erase(std::ranges::min_element(forgotten_, {}, &Place::period));
    forgotten_.insert(place);
    at = tables_.erase(at);
  }
}

SubjectCounts SubjectCounts::Snapshot() {
  SubjectCounts snapshot;
  for (auto& [place, table] : tables_) snapshot.tables_[place].totals = table.totals.Snapshot();
  snapshot.forgotten_ = forgotten_;
  return snapshot;
}

absl::Status SubjectCounts::Save(
    absl::FunctionRef<absl::StatusOr<storage::v1::SubjectCounts*>()> next) const {
  const auto start = [&](const Place& place) -> absl::StatusOr<storage::v1::SubjectCounts*> {
    BURSAR_ASSIGN_OR_RETURN(storage::v1::SubjectCounts* const stored, next());
    stored->set_scope(place.scope);
    stored->set_period(place.period);
    return stored;
  };
  for (const Place& place : forgotten_) {
    BURSAR_ASSIGN_OR_RETURN(storage::v1::SubjectCounts* const stored, start(place));
    stored->set_forgotten(true);
  }
  for (const auto& [place, table] : tables_) {
    for (size_t shard = 0; shard < Totals::kShards; ++shard) {
      if (table.totals.SizeOf(shard) == 0) continue;
      BURSAR_ASSIGN_OR_RETURN(storage::v1::SubjectCounts* const stored, start(place));
      SaveShard(table.totals, shard, *stored);
    }
  }
  return absl::OkStatus();
}

absl::Status SubjectCounts::Restore(const storage::v1::SubjectCounts& stored) {
  const Place place{stored.scope(), stored.period()};
  if (stored.forgotten()) forgotten_.insert(place);
  const int size = stored.keys().size();
  BURSAR_RETURN_IF_ERROR(CheckStoredSize("list of counts", stored.high().size(), size));
  if (!stored.low().empty())
    BURSAR_RETURN_IF_ERROR(CheckStoredSize("list of counts", stored.low().size(), size));
  if (size == 0) return absl::OkStatus();
  Totals& totals = tables_[place].totals;
  totals.ReserveBeside(stored.keys(0), size);
  for (int i = 0; i < size; ++i)
    totals[stored.keys(i)] = {stored.high(i), stored.low().empty() ? 0 : stored.low(i)};
  return absl::OkStatus();
}

void SubjectCounts::KeepOnly(std::span<const Scope> scopes) {
  const auto is_gone = [&](const Place& place) {
    return std::ranges::count(scopes, place.scope, &Scope::id) == 0;
  };
  std::erase_if(tables_, [&](const auto& entry) { return is_gone(entry.first); });
  std::erase_if(forgotten_, is_gone);
}

}  // namespace bursar
