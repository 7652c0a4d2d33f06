#pragma once

#include <deque>
#include <memory>
#include <optional>

#include "bursar/storage/v1/checkpoint.pb.h"
#include "server/instance/instance_state.h"
#include "server/store/data_directory.h"

namespace bursar {

// An instance at one moment. It is cheap to take, and may be written out on any thread while the
// instance moves on.
struct Snapshot final : StateSource {
  uint64_t instance() const override;
  absl::Status ForEachPart(TakePart take) const override;

  // The learner, with its models filled in.
  storage::v1::LearnerState& FinishLearner();

  v1::InstanceConfig config;
  storage::v1::Lineage lineage;
  std::string id_key;
  std::optional<storage::v1::ReplicaState> replica;
  BooksSnapshot books;
  HoldTable postponed;
  storage::v1::CheckpointPart learner;
  SaveLater finish_learner;  // ForEachPart runs these, to fill in the models.
  std::deque<RecentAnswers::Entry> recent_answers;
};

// The answers to recent requests are costly to copy, and are only for a clean stop or an update.
std::unique_ptr<Snapshot> SnapshotOf(InstanceState& state, bool with_recent_answers);

}  // namespace bursar
