#pragma once

#include <vector>

#include "server/base/shared_map.h"
#include "server/oracle/departure_model.h"

namespace bursar {

namespace storage::v1 {
class DeparturesState;
}  // namespace storage::v1

// Items share the regressions. Each item, and each label, also learns how it departs from them: on
// the whole, along the level, and for each arm. With little data that is next to nothing, so a new
// item starts as those with its labels are. Not thread-safe.
class Departures {
 public:
  // Both must outlive it.
  Departures(const Problem& problem, const LevelBasis& levels);

  // The targets: the event, and each outcome that has no formula.
  DepartureModel& event() { return models_.back(); }
  DepartureModel& amount(size_t outcome, bool may_be_negative) {
    return models_[(2 * outcome) + (may_be_negative ? 1 : 0)];
  }

  // Changes a row of the shared predictions, for the actions that have an item.
  void Adjust(const DepartureModel& target, std::span<const Action> actions,
              std::span<double> means, std::span<double> variances);
  // Returns the action's offset from before, with which the shared model should learn.
  Regression::Offset Learn(DepartureModel& target, const Action& action, double shared,
                           double actual);

  void Forget(double keep);
  void Drop(uint64_t group) { rows_.Erase(group); }
  void Clear();

  bool empty() const { return rows_.size() == 0; }
  void Save(storage::v1::DeparturesState& state, SaveLater& later);
  absl::Status Restore(const storage::v1::DeparturesState& state);

 private:
  using Row = absl::InlinedVector<Departure, 3>;

  void FindRows(const Action& action);
  // Sets terms_ from those rows, with the same number for each group.
  void FindTerms(const DepartureModel& target, const Action& action);

  const Problem& problem_;
  const LevelBasis& levels_;
  std::vector<uint32_t> arm_tags_;  // Empty if there is only one arm to play.
  std::vector<DepartureModel> models_;
  SharedMap<Row> rows_;  // By group.

  std::vector<const Row*> found_;
  std::vector<DepartureModel::Term> terms_;
};

}  // namespace bursar
