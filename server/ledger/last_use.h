#pragma once

#include <absl/status/status.h>

#include <cstdint>
#include <span>
#include <vector>

#include "server/ledger/ledger.h"

namespace bursar {

// When each arm and outcome was last in use, in running time, which tells when no more reports can
// come for it. An arm is in use until it is retired. An outcome is while a constraint bounds it or
// reports bring it. Not thread-safe.
class LastUse {
 public:
  // Both must outlive it.
  LastUse(const Problem& problem, const Ledger& ledger)
      : problem_(problem),
        ledger_(ledger),
        arms_ns_(problem.arms.size()),
        outcomes_ns_(problem.outcomes.size()) {}

  void NoteOutcome(size_t outcome) { outcomes_ns_[outcome] = ledger_.running_time_ns(); }

  // Whether reports may still bring an outcome that no constraint bounds.
  bool IsReported(size_t outcome) const;

  // Which arms and resources an update may drop. The result refers to this object.
  DropRules Rules() const;

  void Save(storage::v1::Totals& totals) const;
  void Restore(const storage::v1::Totals& totals, const Renumbering& change);

 private:
  absl::Status CheckUnusedSince(int64_t used_ns) const;

  const Problem& problem_;
  const Ledger& ledger_;
  std::vector<int64_t> arms_ns_;
  std::vector<int64_t> outcomes_ns_;
};

}  // namespace bursar
