#pragma once

#include <absl/functional/function_ref.h>

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "server/ledger/books.h"
#include "server/ledger/hold_table.h"

namespace bursar {

// When only wins are reported, learning from each decision as it closes would show the learner the
// wins long before the losses. So every decision is learned from at the same age: the one by which
// nearly all reports have been seen to arrive. Not thread-safe.
class SilentLosses {
 public:
  // `problem` must outlive it.
  explicit SilentLosses(const Problem& problem);

  void NoteReport(int64_t age_ns);

  // Keeps a decision that closed before its time.
  void Postpone(uint64_t sequence, std::unique_ptr<Hold> hold);

  // Passes each decision that has come of age to `teach`, open or postponed, in order.
  void TeachDue(Books& books, absl::FunctionRef<void(const Hold&)> teach);

  // What the postponed decisions were expected to bring, less what they brought.
  double unexpected(size_t outcome) const { return unexpected_[outcome].value(); }

  HoldTable Snapshot() { return postponed_.Snapshot(); }
  std::span<const double> report_ages() const { return report_ages_; }
  void RestoreReportAges(std::span<const double> counts);
  bool IsPostponed(uint64_t sequence) const { return postponed_.Find(sequence) != nullptr; }

 private:
  void FindMaturity();

  const Problem& problem_;
  HoldTable postponed_;
  std::vector<ExactSum> unexpected_;
  std::vector<double> report_ages_;  // See storage::v1::CheckpointPart.
  int64_t maturity_ns_ = 0;
  bool maturity_is_stale_ = true;
  uint64_t next_open_ = 0;  // Every open decision below this has been taught.
};

}  // namespace bursar
