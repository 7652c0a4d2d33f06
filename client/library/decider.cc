#include "client/library/decider.h"

namespace bursar {
namespace {

bool GotNoAnswer(const absl::Status& status) {
  return absl::IsUnavailable(status) || absl::IsDeadlineExceeded(status) ||
         absl::IsCancelled(status);
}

}  // namespace

absl::StatusOr<v1::DecideResponse> Decider::Decide(v1::DecideRequest request) {
  if (request.request_id().empty()) request.set_request_id(ids_.Next());
  absl::StatusOr<v1::DecideResponse> decision = server_.Decide(request);
  for (int attempt = 1; attempt < options_.attempts && GotNoAnswer(decision.status()); ++attempt) {
    decision = server_.Decide(request);
  }
  if (!GotNoAnswer(decision.status()) || !options_.fallback) return decision;
  v1::DecideResponse fallback;
  fallback.set_arm(options_.fallback->arm);
  fallback.set_offer(options_.fallback->offer);
  fallback.set_skip(options_.fallback->skip);
  fallback.set_probability(1);
  return fallback;
}

}  // namespace bursar
