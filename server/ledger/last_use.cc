#include "server/ledger/last_use.h"

#include <algorithm>

#include "bursar/storage/v1/books.pb.h"
#include "server/base/state.h"

namespace bursar {
namespace {

bool IsBounded(const Problem& problem, size_t outcome) {
  return problem.AnyConstraint([&](const Constraint& constraint) {
    return constraint.outcome == outcome || constraint.per == outcome;
  });
}

}  // namespace

bool LastUse::IsReported(size_t outcome) const {
  return !IsBounded(problem_, outcome) && !CheckUnusedSince(outcomes_ns_[outcome]).ok();
}

DropRules LastUse::Rules() const {
  const auto arm = [this](size_t i) {
    if (problem_.arms[i].retired) return CheckUnusedSince(arms_ns_[i]);
    return absl::FailedPreconditionError(problem_.arms[i].skip
                                             ? "put it back"
                                             : "put it back, and list it under `retired_arms`; it "
                                               "can go one late window after that");
  };
  const auto outcome = [this](size_t i) {
    if (!IsBounded(problem_, i)) return CheckUnusedSince(outcomes_ns_[i]);
    return absl::FailedPreconditionError(
        "put it back; it can go once no constraint and no report has had it for one late window");
  };
  return {arm, outcome};
}

absl::Status LastUse::CheckUnusedSince(int64_t used_ns) const {
  const absl::Duration wait =
      problem_.reports.late_window - absl::Nanoseconds(ledger_.running_time_ns() - used_ns);
  if (wait > absl::ZeroDuration()) {
    return absl::FailedPreconditionError(absl::StrCat(
        "put it back for another ", absl::FormatDuration(absl::Ceil(wait, absl::Seconds(1))),
        " of serving, since reports may still come for it"));
  }
  const Hold* oldest = ledger_.OpenFrom(0).hold;
  if (oldest == nullptr || oldest->opened_at_ns > used_ns) return absl::OkStatus();
  return absl::FailedPreconditionError(
      "put it back until the decisions that were made while it was in use have closed");
}

void LastUse::Save(storage::v1::Totals& totals) const {
  SaveList(arms_ns_, totals.mutable_arm_used_ns());
  SaveList(outcomes_ns_, totals.mutable_outcome_used_ns());
}

// What is new, was in use until this change, or comes from older data counts from now.
void LastUse::Restore(const storage::v1::Totals& totals, const Renumbering& change) {
  const int64_t now_ns = std::max<int64_t>(totals.running_time_ns(), 0);
  const auto restore = [&](std::span<const int64_t> stored, std::span<const size_t> places,
                           const auto& was_in_use, std::vector<int64_t>& times) {
    std::ranges::fill(times, now_ns);
    for (size_t i = 0; i < std::min(stored.size(), places.size()); ++i) {
      if (places[i] != kDropped && !was_in_use(i))
        times[places[i]] = std::clamp<int64_t>(stored[i], 0, now_ns);
    }
  };
  restore(
      NumbersOf(totals.arm_used_ns()), change.arms,
      [&](size_t i) { return !change.from.arms[i].retired; }, arms_ns_);
  restore(
      NumbersOf(totals.outcome_used_ns()), change.outcomes,
      [&](size_t i) { return IsBounded(change.from, i); }, outcomes_ns_);
}

}  // namespace bursar
