#include "server/instance/history.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "common/status.h"
#include "server/base/state.h"

namespace bursar {
namespace {

using storage::v1::Track;

constexpr int kMostPoints = 256;
constexpr double kFirstSpacing = 0.25;

std::array<google::protobuf::RepeatedField<double>*, 3> ListsOf(Track& track) {
  return {track.mutable_positions(), track.mutable_values(), track.mutable_planned()};
}

void DropEveryOtherPoint(Track& track) {
  for (google::protobuf::RepeatedField<double>* list : ListsOf(track)) {
    for (int i = 0; i < list->size() / 2; ++i) list->Set(i, list->Get(2 * i));
    list->Truncate(list->size() / 2);
  }
  const double reach = *track.positions().rbegin() - track.positions(0);
  track.set_spacing(reach / track.positions().size());
}

absl::Status RestoreTrack(const Track& stored, Track& track) {
  for (const int size : {stored.values().size(), stored.planned().size()}) {
    BURSAR_RETURN_IF_ERROR(CheckStoredSize("history", size, stored.positions().size()));
  }
  track = stored;
  return absl::OkStatus();
}

}  // namespace

History::History(const Problem& problem) {
  for (size_t i = 0; i < problem.constraints.size(); ++i) state_.add_constraints();
}

double History::Planned(const Track& track, double share_left) {
  const double share_to_go =
      share_left < track.share_left_at_plan() ? share_left / track.share_left_at_plan() : 1;
  return std::lerp(track.target(), track.value_at_plan(), share_to_go);
}

void History::Note(const Reading& reading, Track& track) {
  const bool is_new = track.spacing() == 0 || track.from() != reading.from;
  if (is_new) {
    track.Clear();
    track.set_from(reading.from);
    track.set_spacing(kFirstSpacing);
  }
  const bool replanned = is_new || track.to() != reading.to || track.target() != reading.target;
  if (replanned) {
    track.set_to(reading.to);
    track.set_target(reading.target);
    track.set_share_left_at_plan(reading.share_left);
    track.set_value_at_plan(reading.target < 0 ? reading.value
                                               : std::min(reading.value, reading.target));
  }
  // The clock may have gone back.
  while (!track.positions().empty() && *track.positions().rbegin() > reading.position) {
    for (google::protobuf::RepeatedField<double>* list : ListsOf(track)) list->RemoveLast();
  }
  const bool is_due = replanned || track.positions().empty() ||
                      reading.position >= *track.positions().rbegin() + track.spacing();
  if (!is_due || !IsKnown(reading.value)) return;
  if (track.positions().size() >= kMostPoints) DropEveryOtherPoint(track);
  track.add_positions(reading.position);
  track.add_values(reading.value);
  track.add_planned(Planned(track, reading.share_left));
}

absl::Status History::Restore(const storage::v1::HistoryState& state, const Renumbering& change) {
  BURSAR_RETURN_IF_ERROR(RestoreTrack(state.reward(), *state_.mutable_reward()));
  for (int i = 0; i < state.constraints().size() && i < std::ssize(change.constraints); ++i) {
    const std::optional<size_t> place = change.constraints[i];
    if (!place) continue;
    BURSAR_RETURN_IF_ERROR(
        RestoreTrack(state.constraints(i), *state_.mutable_constraints(static_cast<int>(*place))));
  }
  return absl::OkStatus();
}

}  // namespace bursar
