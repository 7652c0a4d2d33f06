#include "server/fleet/share/tally.h"

#include <algorithm>

#include "server/base/state.h"
#include "server/ledger/past_periods.h"

namespace bursar {
namespace {

storage::v1::Tally::PerSpan& AddSpan(Period period, Quarter first, storage::v1::Tally& tally) {
  storage::v1::Tally::PerSpan& span = *tally.add_spans();
  span.set_every(static_cast<v1::Period>(period));
  span.set_first_quarter(first);
  return span;
}

// For a constraint that is added while the replica is down. Any hold may be of such a period.
void AddUnconstrainedPeriods(const Problem& problem, const Ledger& ledger,
                             storage::v1::Tally& tally) {
  for (const Period period : {Period::kHour, Period::kDay, Period::kWeek, Period::kMonth}) {
    if (std::ranges::count(problem.spans, period) > 0) continue;
    const Window window = WindowAround(StartOf(ledger.quarter()), period, problem.zone);
    storage::v1::Tally::PerSpan& span = AddSpan(period, QuarterOf(window.start), tally);
    SaveList(BookedIn(window, ledger), span.mutable_used());
    for (size_t i = 0; i < ledger.outcomes(); ++i)
      span.add_held(ledger.accounts().held(i) + ledger.accounts().assumed(i));
  }
}

}  // namespace

storage::v1::Tally TallyOf(const Problem& problem, const Books& books) {
  const Ledger& ledger = books.ledger();
  storage::v1::Tally tally;
  SaveList(problem.outcome_names.names(), tally.mutable_outcomes());
  tally.set_decisions(books.decisions());
  tally.set_open_decisions(ledger.open_decisions());
  *tally.mutable_reports() = books.counts();
  tally.set_quarter(ledger.quarter());
  for (size_t i = kReward + 1; i < ledger.outcomes(); ++i) {
    if (books.last_use().IsReported(i)) tally.add_reported_outcomes(problem.outcome_names[i]);
  }
  for (size_t index = 0; index < problem.spans.size(); ++index) {
    const Accounts& accounts = ledger.accounts(index);
    storage::v1::Tally::PerSpan& span = AddSpan(problem.spans[index], accounts.first(), tally);
    for (size_t i = 0; i < ledger.outcomes(); ++i) {
      span.add_used(accounts.used(i));
      span.add_held(accounts.held(i));
      span.add_assumed(accounts.assumed(i));
      span.add_projected(accounts.projected(i));
    }
    for (const Window& past : PastWindows(problem, index, ledger)) {
      const Amounts booked = BookedIn(past, ledger);
      if (booked.empty()) break;
      SaveList(booked, AddSpan(problem.spans[index], QuarterOf(past.start), tally).mutable_used());
    }
  }
  AddUnconstrainedPeriods(problem, ledger, tally);
  return tally;
}

const storage::v1::Tally::PerSpan* FindSpan(const storage::v1::Tally& tally, v1::Period every,
                                            Quarter first) {
  for (const storage::v1::Tally::PerSpan& span : tally.spans()) {
    if (span.every() == every && span.first_quarter() == first) return &span;
  }
  return nullptr;
}

double EntryOf(const storage::v1::Tally& tally, const google::protobuf::RepeatedField<double>& list,
               const std::string& outcome) {
  const auto index = std::ranges::find(tally.outcomes(), outcome) - tally.outcomes().begin();
  return index < list.size() ? list.Get(static_cast<int>(index)) : 0;
}

}  // namespace bursar
