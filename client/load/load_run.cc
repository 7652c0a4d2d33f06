#include "client/load/load_run.h"

#include <algorithm>
#include <deque>

#include "client/load/caller.h"
#include "common/status.h"

namespace bursar {
namespace {

constexpr absl::Duration kSampleInterval = absl::Milliseconds(500);
constexpr absl::Duration kStopInterval = absl::Milliseconds(100);

LoadSample::Method Summarize(const MethodCounts& counts, double seconds) {
  return {static_cast<double>(counts.succeeded) / seconds, counts.answered.Quantile(0.5),
          counts.answered.Quantile(0.99)};
}

LoadSample Summarize(const Counts& counts, absl::Duration at, absl::Duration length) {
  const double seconds = absl::ToDoubleSeconds(length);
  const uint64_t failures = counts.decide.failed_items() + counts.report.failed_items();
  return {at, Summarize(counts.decide, seconds), Summarize(counts.report, seconds),
          static_cast<double>(failures) / seconds};
}

// Takes a sample at each interval from `from` on, until all callers are done.
void Watch(std::deque<Caller>& callers, const Clock& clock, absl::Time from,
           const LoadWatcher& watcher, LoadResult& result) {
  bool done = false;
  for (absl::Time last = from; !done;) {
    if (watcher.wants_to_stop()) std::ranges::for_each(callers, &Caller::CutShort);
    done = std::ranges::all_of(callers, [&](Caller& caller) {
      return caller.AwaitEnd(std::min(last + kSampleInterval - clock.Now(), kStopInterval));
    });
    const absl::Time now = clock.Now();
    if (!done && now < last + kSampleInterval) continue;
    Counts recent;
    for (Caller& caller : callers) recent.Merge(caller.TakeCounts());
    result.counts.Merge(recent);
    if (now - last < kSampleInterval / 2) continue;  // The last, and too short to tell a rate.
    watcher.progress(result.samples.emplace_back(Summarize(recent, now - from, now - last)));
    last = now;
  }
}

}  // namespace

bool LoadResult::BooksMatch() const {
  return books.ok() && std::ranges::all_of(*books, &BookEntry::matches);
}

absl::StatusOr<LoadResult> RunLoad(const LoadPlan& plan, const RequestPool& pool,
                                   const LoadTarget& target, const Clock& clock,
                                   const LoadWatcher& watcher) {
  std::vector<std::unique_ptr<Line>> lines(plan.connections);
  for (std::unique_ptr<Line>& line : lines) {
    BURSAR_ASSIGN_OR_RETURN(line, target.open_line());
  }
  BURSAR_ASSIGN_OR_RETURN(const v1::GetStatusResponse before, target.endpoint.GetStatus());

  const Caller::Run run{plan, pool, clock, clock.Now()};
  std::deque<Caller> callers;
  for (int i = 0; i < plan.connections; ++i) callers.emplace_back(run, i, std::move(lines[i]));
  LoadResult result;
  const absl::Time from = run.start + plan.warm_up;
  Watch(callers, clock, from, watcher, result);

  OwnBooks books(pool.problem().outcomes.size());
  for (const Caller& caller : callers) {
    const Caller::Ending ending = caller.ending();
    books.Merge(ending.books);
    result.elapsed = std::max(result.elapsed, ending.at - from);
    result.unsent += ending.unsent;
  }
  if (const auto after = target.endpoint.GetStatus(); after.ok()) {
    result.books = CompareBooks(pool.problem(), books, before, *after);
  } else {
    result.books = after.status();
  }
  return result;
}

}  // namespace bursar
