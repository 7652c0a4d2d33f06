#include "server/bandit/report_filter.h"

#include <algorithm>

#include "bursar/storage/v1/learner.pb.h"

namespace bursar {

ReportFilter::ReportFilter(const Problem& problem)
    : outcomes_(problem.outcomes),
      guards_(outcomes_.size()),
      admitted_{Amounts(outcomes_.size())},
      amounts_(outcomes_.size()) {}

const Observation& ReportFilter::Admit(const Action& action, const Observation& reported) {
  admitted_.event = reported.event;
  for (size_t i = 0; i < guards_.size(); ++i) {
    const double declared = IsKnown(action.max[i]) ? action.max[i] : action.on_event[i];
    admitted_.amounts[i] = guards_[i].Admit(reported.amounts[i], declared);
  }
  if (admitted_.amounts != reported.amounts) ++counts_.outliers;
  if (reported.amounts[kReward] != 0) ++counts_.rewards;
  return admitted_;
}

std::span<const double> ReportFilter::AdmitLate(std::span<const double> amounts) {
  for (size_t i = 0; i < guards_.size(); ++i) {
    guards_[i].NoteLate(amounts[i]);
    amounts_[i] = guards_[i].Tamed(amounts[i]);
  }
  return amounts_;
}

std::span<const double> ReportFilter::Surprise(std::span<const double> expected,
                                               std::span<const double> actual) {
  for (size_t i = 0; i < guards_.size(); ++i)
    amounts_[i] = guards_[i].Tamed(actual[i]) - guards_[i].Tamed(expected[i]);
  return amounts_;
}

bool ReportFilter::TakeRegret() {
  bool misled = false;
  // No model learns an amount that has a formula.
  for (size_t i = 0; i < guards_.size(); ++i)
    misled |= guards_[i].TakeRegret() && !outcomes_[i].on_event;
  if (misled) counts_ = {0, counts_.outliers + 1, counts_.fresh_starts + 1};
  return misled;
}

void ReportFilter::Save(storage::v1::LearnerState& state) const {
  for (const OutlierGuard& guard : guards_) guard.Save(*state.add_outliers());
  storage::v1::LessonCounts& stored = *state.mutable_lessons();
  stored.set_rewards(counts_.rewards);
  stored.set_outliers(counts_.outliers);
  stored.set_fresh_starts(counts_.fresh_starts);
}

void ReportFilter::Restore(const storage::v1::LearnerState& state, const Renumbering& change) {
  for (int i = 0; i < state.outliers().size() && i < std::ssize(change.outcomes); ++i) {
    if (change.outcomes[i] != kDropped) guards_[change.outcomes[i]].Restore(state.outliers(i));
  }
  const storage::v1::LessonCounts& stored = state.lessons();
  counts_ = {stored.rewards(), stored.outliers(), stored.fresh_starts()};
  if (state.has_lessons() || state.oracle().lessons() == 0) return;
  // Older data has no guards, and does not tell which lessons had a reward.
  std::ranges::fill(guards_, OutlierGuard::Latecomer());
  counts_.rewards = static_cast<double>(state.oracle().lessons());
}

}  // namespace bursar
