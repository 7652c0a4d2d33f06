#pragma once

#include <optional>
#include <vector>

#include "server/config/renumbering.h"

namespace bursar {
namespace storage::v1 {
class StopState;
}  // namespace storage::v1

// Counts how many of the recent requests each constraint has stopped: those for which no arm fitted
// under it, or for which its shadow price chose an arm that earns next to nothing.
class StopMeter {
 public:
  explicit StopMeter(size_t constraints) : stops_(constraints) {}

  void NoteRequest(std::optional<size_t> stopped_by);

  // 0 until there have been enough requests to tell.
  double StoppedShare(size_t constraint) const;

  void Save(storage::v1::StopState& state) const;
  void Restore(const storage::v1::StopState& state, const Renumbering& change);

 private:
  double requests_ = 0;
  std::vector<double> stops_;
};

}  // namespace bursar
