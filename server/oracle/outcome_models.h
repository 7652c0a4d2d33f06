#pragma once

#include <google/protobuf/repeated_ptr_field.h>

#include <memory>
#include <vector>

#include "server/oracle/model_plan.h"
#include "server/oracle/regression.h"

namespace bursar {
namespace storage::v1 {
class OracleState_Group;  // NOLINT(readability-identifier-naming): Protobuf names it.
}  // namespace storage::v1

// One regression for each group of outcomes: see OutcomeGroups.
class OutcomeModels {
 public:
  using Stored = google::protobuf::RepeatedPtrField<storage::v1::OracleState_Group>;

  struct Group {
    std::vector<size_t> outcomes;
    std::unique_ptr<Regression> regression;
  };

  OutcomeModels() = default;
  OutcomeModels(const OutcomeGroups& planned, const Regression::Layout& layout, bool gradient);

  auto begin() { return groups_.begin(); }
  auto end() { return groups_.end(); }
  bool empty() const { return groups_.empty(); }

  void Forget(double keep);

  void Save(Stored& state, SaveLater& later);
  // For groups that PlanStoredModels has planned from the same state.
  absl::Status Restore(const Stored& state, const Renumbering& change, const InputMoves& moves);

 private:
  std::vector<Group> groups_;
};

std::unique_ptr<Regression> MakeRegression(const Regression::Layout& layout, bool gradient,
                                           Regression::Loss loss, size_t targets);

}  // namespace bursar
