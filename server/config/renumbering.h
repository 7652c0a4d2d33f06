#pragma once

#include <absl/status/statusor.h>

#include <functional>
#include <optional>
#include <vector>

#include "server/base/state.h"
#include "server/config/problem.h"

namespace bursar {

// Where each part of the problem that some state was stored for is found in the current one.
// Parts are matched by name. Each list is indexed by the stored position. Arms and outcomes may be
// kDropped.
struct Renumbering {
  const Problem& from;
  const Problem& to;
  std::vector<size_t> arms;
  std::vector<size_t> numeric;
  std::vector<size_t> categoricals;
  std::vector<size_t> attributes;
  std::vector<size_t> outcomes;
  std::vector<std::optional<size_t>> constraints;  // Empty where one was dropped.

  // Whether what is stored of an open decision means the same in both problems.
  bool KeepsOpenDecisions() const;

  // Whether what the event brings of a stored outcome, with no request at hand, has changed.
  bool IsRepriced(size_t outcome) const;

  // The current slot for a stored slot of a stored categorical feature.
  size_t Slot(size_t categorical, size_t slot) const;
};

// Says whether the arm or the outcome at a stored position may be dropped now, or else why not.
struct DropRules {
  std::function<absl::Status(size_t)> arm;
  std::function<absl::Status(size_t)> outcome;

  // For a change that was checked when it was first made.
  static DropRules Anything();
};

// Fails with FAILED_PRECONDITION, and the reason, if the change would discard learning or money.
// Both problems must outlive the result. Without rules, nothing may be dropped.
absl::StatusOr<Renumbering> Renumber(const Problem& from, const Problem& to,
                                     const DropRules& rules = {});

// Whether each numeric feature of `from` has the same place in `context.dense` under `to`.
bool KeepsDenseOrder(const Problem& from, const Problem& to);

}  // namespace bursar
