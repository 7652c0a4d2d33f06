#include "server/oracle/regression.h"

#include "bursar/storage/v1/learner.pb.h"
#include "common/status.h"
#include "server/base/state.h"

namespace bursar {

void Regression::SaveTargets(storage::v1::Regression& state) const {
  for (const Target& target : targets_) {
    storage::v1::Regression::Target& stored = *state.add_targets();
    target.seen.Save(*stored.mutable_seen());
    target.noise.Save(*stored.mutable_noise());
    stored.set_lowest(target.lowest);
    stored.set_highest(target.highest);
  }
}

absl::Status Regression::RestoreTargets(const storage::v1::Regression& state) {
  BURSAR_RETURN_IF_ERROR(
      CheckStoredSize("list of targets", state.targets().size(), targets_.size()));
  auto stored = state.targets().begin();
  for (Target& target : targets_) {
    target.seen.Restore(stored->seen());
    target.noise.Restore(stored->noise());
    target.lowest = std::fmin(stored->lowest(), 0);
    target.highest = std::fmax(stored->highest(), 0);
    ++stored;
  }
  return absl::OkStatus();
}

}  // namespace bursar
