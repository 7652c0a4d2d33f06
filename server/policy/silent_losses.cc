#include "server/policy/silent_losses.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bursar {
namespace {

constexpr double kRangesPerDoubling = 8;
constexpr size_t kRanges = 46 * 8;  // From a microsecond to beyond the longest timeout.
// A win that comes later than this share of all reports is learned as a loss.
constexpr double kShareAwaited = 0.995;
// The counts are halved at this total, so that they follow a change in the delay.
constexpr double kReportsRemembered = 20'000;

}  // namespace

SilentLosses::SilentLosses(const Problem& problem)
    : problem_(problem), unexpected_(problem.outcomes.size()), report_ages_(kRanges) {}

void SilentLosses::NoteReport(int64_t age_ns) {
  const double microseconds = std::max(1.0, static_cast<double>(age_ns) / 1000);
  const auto range = static_cast<size_t>(std::ceil(kRangesPerDoubling * std::log2(microseconds)));
  ++report_ages_[std::min(range, kRanges - 1)];
  maturity_is_stale_ = true;
}

void SilentLosses::RestoreReportAges(std::span<const double> counts) {
  std::ranges::copy(counts.first(std::min(counts.size(), kRanges)), report_ages_.begin());
}

void SilentLosses::FindMaturity() {
  maturity_is_stale_ = false;
  maturity_ns_ = absl::ToInt64Nanoseconds(problem_.reports.timeout);
  const double total = std::accumulate(report_ages_.begin(), report_ages_.end(), 0.0);
  double seen = 0;
  for (size_t range = 0; total > 0 && range < kRanges; ++range) {
    seen += report_ages_[range];
    if (seen < kShareAwaited * total) continue;
    const double age_ns = 1000 * std::exp2(static_cast<double>(range) / kRangesPerDoubling);
    maturity_ns_ = std::min(maturity_ns_, static_cast<int64_t>(age_ns) + 1);
    break;
  }
  if (total < kReportsRemembered) return;
  for (double& count : report_ages_) count /= 2;
}

void SilentLosses::Postpone(uint64_t sequence, std::unique_ptr<Hold> hold) {
  for (size_t i = 0; i < unexpected_.size(); ++i)
    unexpected_[i].Add(hold->expected[i] - hold->reported[i]);
  postponed_.Insert(sequence, std::move(hold));
}

void SilentLosses::TeachDue(Books& books, absl::FunctionRef<void(const Hold&)> teach) {
  // Decisions may still be postponed from before a change of config.
  if (!problem_.reports.silent_losses && postponed_.size() == 0) return;
  if (maturity_is_stale_) FindMaturity();
  const Ledger& ledger = books.ledger();
  const auto has_age = [&](const Hold* hold, int64_t age_ns) {
    return hold != nullptr && ledger.running_time_ns() - hold->opened_at_ns >= age_ns;
  };
  // At first only the quick reports have had time to come. The age is trusted once some decision
  // has waited a quarter longer, with no slower reports to move it.
  const int64_t trusted_at_ns = maturity_ns_ + (maturity_ns_ / 4);
  const bool trusted = has_age(ledger.OpenFrom(0).hold, trusted_at_ns) ||
                       has_age(postponed_.From(0).hold, trusted_at_ns);
  const int64_t due_at_ns = trusted || ledger.open_decisions() == 0
                                ? maturity_ns_
                                : absl::ToInt64Nanoseconds(problem_.reports.timeout);
  const auto is_due = [&](const Hold* hold) { return has_age(hold, due_at_ns); };
  while (true) {
    const HoldTable::Found closed = postponed_.From(0);
    const HoldTable::Found open = ledger.OpenFrom(next_open_);
    if (problem_.reports.silent_losses && is_due(open.hold) &&
        (closed.hold == nullptr || open.sequence < closed.sequence)) {
      next_open_ = open.sequence + 1;
      if (open.hold->taught || open.hold->lost > 0) continue;
      teach(*open.hold);
      books.MarkTaught(open.sequence);
    } else if (is_due(closed.hold)) {
      const std::unique_ptr<Hold> hold = postponed_.Extract(closed.sequence);
      for (size_t i = 0; i < unexpected_.size(); ++i)
        unexpected_[i].Add(hold->reported[i] - hold->expected[i]);
      teach(*hold);
    } else {
      return;
    }
  }
}

}  // namespace bursar
