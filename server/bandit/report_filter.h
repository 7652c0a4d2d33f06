#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "server/bandit/outlier_guard.h"
#include "server/config/renumbering.h"
#include "server/oracle/oracle.h"

namespace bursar {
namespace storage::v1 {
class LearnerState;
}  // namespace storage::v1

// See v1::LearningStatus.
struct LessonCounts {
  double rewards = 0;
  uint64_t outliers = 0;
  uint64_t fresh_starts = 0;
};

// Stands between the reports and the learner, with an OutlierGuard for each outcome, and counts
// what it lets through. Each result is valid until the next call. Not thread-safe.
class ReportFilter {
 public:
  // `problem` must outlive it.
  explicit ReportFilter(const Problem& problem);

  // What to learn of a decision.
  const Observation& Admit(const Action& action, const Observation& reported);
  // What to make of amounts that were booked for a closed decision.
  std::span<const double> AdmitLate(std::span<const double> amounts);
  // Actual less expected amounts, both cut to the sizes that have been seen.
  std::span<const double> Surprise(std::span<const double> expected,
                                   std::span<const double> actual);

  // Whether the models have learned an outlier, and must start over.
  bool TakeRegret();
  // Hears that the models have forgotten all but this share.
  void Forget(double keep) { counts_.rewards *= keep; }

  const LessonCounts& counts() const { return counts_; }

  void Save(storage::v1::LearnerState& state) const;
  void Restore(const storage::v1::LearnerState& state, const Renumbering& change);

 private:
  std::span<const Outcome> outcomes_;
  std::vector<OutlierGuard> guards_;
  LessonCounts counts_;
  Observation admitted_;
  std::vector<double> amounts_;
};

}  // namespace bursar
