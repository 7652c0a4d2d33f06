#pragma once

#include <absl/status/statusor.h>

#include <optional>

#include "server/instance/key_screen.h"
#include "server/instance/situation.h"
#include "server/request/request_reader.h"

namespace bursar {

// What is left for the policy to do with a request.
struct Screening {
  v1::SkipReason skip_reason = v1::SKIP_REASON_UNSPECIFIED;  // Set if only the skip arm is left.
  bool is_round = true;  // Whether the policy plays, even if it can only skip.
  std::optional<size_t> cap_without_room = std::nullopt;  // For SKIP_REASON_NO_BUDGET.
};

// What has read a request, and what takes the standing of its keys.
struct RequestParts {
  RequestReader& requests;
  ItemMenu& items;
  KeyScreen& keys;
  KeyRound& round;
};

// Of the actions that have just been read, takes out those whose `max` does not fit the
// budget, and says whether a skip is forced. That may be so where the config has no skip arm: see
// RefusalFor. It adds to the explanation, unless that is null.
absl::StatusOr<Screening> Screen(const DecideView& request, const InstanceState& state,
                                 BudgetSource& budget, const RequestParts& parts,
                                 v1::Explanation* explanation);

// True if the instance has not started, is paused, has ended or has not joined its fleet. Such a
// skip does not count towards the horizon, and is not logged.
bool IsOutsideTheRun(v1::SkipReason reason);

// The error for a request that must be skipped, where the config has no skip arm.
absl::Status RefusalFor(v1::SkipReason reason, const Problem& problem,
                        std::span<const PassedOver> passed_over);

}  // namespace bursar
