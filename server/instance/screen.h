#pragma once

#include <absl/status/statusor.h>

#include <optional>

#include "server/instance/situation.h"
#include "server/request/request_reader.h"

namespace bursar {

// What is left for the policy to do with a request.
struct Screening {
  v1::SkipReason skip_reason = v1::SKIP_REASON_UNSPECIFIED;  // Set if only the skip arm is left.
  bool is_round = true;  // Whether the policy plays, even if it can only skip.
  std::optional<size_t> cap_without_room = std::nullopt;  // For SKIP_REASON_NO_BUDGET.
};

// Narrows the actions that `requests` has just read to those that may be played now, and adds to
// the explanation, unless that is null. The request may still force a skip where there is no skip
// arm.
absl::StatusOr<Screening> Screen(const DecideView& request, const InstanceState& state,
                                 BudgetSource& budget, RequestReader& requests,
                                 v1::Explanation* explanation);

// Such a skip is no decision of the horizon, and is not logged.
bool IsOutsideTheRun(v1::SkipReason reason);

// What stands in for a forced skip where there is no skip arm.
absl::Status RefusalFor(v1::SkipReason reason, const Problem& problem);

}  // namespace bursar
