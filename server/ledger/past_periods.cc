#include "server/ledger/past_periods.h"

namespace bursar {
namespace {

constexpr size_t kPastPeriodsShown = 7;

}  // namespace

std::vector<Window> PastWindows(const Problem& problem, size_t span, const Ledger& ledger) {
  std::vector<Window> windows;
  absl::Time start = StartOf(ledger.accounts(span).first());
  while (span > 0 && windows.size() < kPastPeriodsShown && start > problem.horizon.start) {
    windows.push_back(WindowAround(start - absl::Seconds(1), problem.spans[span], problem.zone));
    start = windows.back().start;
  }
  return windows;
}

Amounts BookedIn(const Window& window, const Ledger& ledger) {
  const Quarter first = QuarterOf(window.start);
  const Quarter end = QuarterOf(window.end);
  Amounts totals;
  if (!ledger.by_quarter().Knows(first, end)) return totals;
  for (const ExactSum& sum : ledger.by_quarter().Between(first, end)) totals.push_back(sum.value());
  return totals;
}

}  // namespace bursar
