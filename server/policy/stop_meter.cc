#include "server/policy/stop_meter.h"

#include "bursar/storage/v1/checkpoint.pb.h"
#include "server/base/state.h"

namespace bursar {
namespace {

constexpr double kFewestRequests = 100;
// All counts are halved at this many requests, so that they tell of the recent ones.
constexpr double kRequestsRemembered = 1000;

}  // namespace

void StopMeter::NoteRequest(std::optional<size_t> stopped_by) {
  if (stopped_by) ++stops_[*stopped_by];
  if (++requests_ < kRequestsRemembered) return;
  requests_ /= 2;
  for (double& stops : stops_) stops /= 2;
}

double StopMeter::StoppedShare(size_t constraint) const {
  return requests_ >= kFewestRequests ? stops_[constraint] / requests_ : 0;
}

void StopMeter::Save(storage::v1::StopState& state) const {
  state.set_requests(requests_);
  SaveList(stops_, state.mutable_stops());
}

void StopMeter::Restore(const storage::v1::StopState& state, const Renumbering& change) {
  requests_ = state.requests();
  for (int i = 0; i < state.stops().size() && i < std::ssize(change.constraints); ++i) {
    if (const std::optional<size_t> place = change.constraints[i]) stops_[*place] = state.stops(i);
  }
}

}  // namespace bursar
