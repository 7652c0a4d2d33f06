#pragma once

#include <absl/status/statusor.h>

#include <memory>
#include <optional>

#include "bursar/storage/v1/checkpoint.pb.h"
#include "server/config/renumbering.h"
#include "server/instance/instance.h"
#include "server/store/recovery.h"

namespace bursar {

// Builds an instance from stored state.
class InstanceLoader final : public StateSink {
 public:
  // Loads the state under the config that it was stored with.
  InstanceLoader() = default;

  absl::Status Take(const storage::v1::CheckpointPart& part) override;

  // Rebuilds the books only. What the learner took in since the checkpoint is not learned again,
  // so the time to recover does not depend on the size of the models.
  absl::Status Take(const storage::v1::Entry& entry) override;

  absl::StatusOr<std::unique_ptr<Instance>> Finish() &&;

  // A copy of `instance` under the next version of its config. FAILED_PRECONDITION, with the
  // reason, if that would discard learning or money.
  static absl::StatusOr<std::unique_ptr<Instance>> Reconfigure(
      Instance& instance, const v1::InstanceConfig& config,
      const DropRules& rules = DropRules::Anything());

  // Gives a new instance what was learned on the `teacher`. It fails as Reconfigure does.
  static absl::Status CopyModels(const Problem& teacher, const storage::v1::LearnerState& state,
                                 Instance& pupil);

  // A new instance in the place of one that has made no decision, under any config.
  static absl::StatusOr<std::unique_ptr<Instance>> Refound(const Instance& blank,
                                                           const v1::InstanceConfig& config,
                                                           Entropy& entropy);

 private:
  absl::Status TakeHead(const storage::v1::Head& head);
  void TakeLineage(const storage::v1::Head& head, const Renumbering& change,
                   Instance& instance) const;
  absl::StatusOr<Hold> ReadHold(const storage::v1::Hold& stored, const Renumbering& change);
  absl::Status TakeAnswer(const storage::v1::RecentAnswer& stored, const Renumbering& change);

  Instance* source_ = nullptr;  // Set when reconfiguring, along with target_.
  const v1::InstanceConfig* target_ = nullptr;
  DropRules rules_;
  std::unique_ptr<Instance> instance_;
  std::optional<Renumbering> change_;  // For the parts of the checkpoint.
};

}  // namespace bursar
