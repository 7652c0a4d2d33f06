// The ways in which an instance's state comes from an earlier one.
#pragma once

#include <absl/status/statusor.h>

#include <memory>
#include <optional>

#include "server/config/renumbering.h"
#include "server/instance/instance_state.h"
#include "server/store/recovery.h"

namespace bursar {

// Builds the state from a checkpoint and its journals. Not thread-safe.
class InstanceLoader final : public StateSink {
 public:
  // Where the parts come from while the config changes, and what it changes to.
  struct Change {
    InstanceState& source;
    const v1::InstanceConfig& config;
    Problem& compiled;  // The config's. The loader takes it.
    const DropRules& rules;
  };

  // Without a change, the state keeps the config that it was stored with.
  explicit InstanceLoader(const Change* change = nullptr) : update_(change) {}

  absl::Status Take(const storage::v1::CheckpointPart& part) override;

  // Rebuilds the books only. What the learner took in since the checkpoint is not learned again,
  // so the time to recover does not depend on the size of the models.
  absl::Status Take(const storage::v1::Entry& entry) override;

  // In an update, once the head is loaded: shares the old state's receipts, segments and subjects,
  // and its holds if they need no renumbering. Returns whether it shared the holds, whose parts
  // must then be left out.
  bool ShareWithSource();

  absl::StatusOr<std::unique_ptr<InstanceState>> Finish() &&;

 private:
  absl::StatusOr<std::unique_ptr<InstanceState>> BlankFor(const storage::v1::Head& head) const;
  absl::Status TakeHead(const storage::v1::Head& head);
  absl::StatusOr<Hold> ReadHold(const storage::v1::Hold& stored, const Renumbering& change);
  absl::Status TakeAnswer(const storage::v1::RecentAnswer& stored, const Renumbering& change);

  const Change* update_;
  std::unique_ptr<InstanceState> state_;
  std::optional<Renumbering> renumbering_;  // For the parts of the checkpoint.
};

// A copy of `state` under the next version of its config. FAILED_PRECONDITION, with the reason, if
// that would discard learning or money.
absl::StatusOr<std::unique_ptr<InstanceState>> Reconfigure(InstanceState& state,
                                                           const v1::InstanceConfig& config,
                                                           Problem compiled,
                                                           const DropRules& rules);

// Gives a new instance the `models` that were learned on the `teacher`. It fails as Reconfigure
// does.
absl::Status CopyModels(const Problem& teacher, const storage::v1::LearnerState& models,
                        InstanceState& pupil);

}  // namespace bursar
