#include "server/ledger/arm_table.h"

#include <algorithm>
#include <numeric>

#include "bursar/storage/v1/books.pb.h"
#include "common/status.h"
#include "server/config/limits.h"

namespace bursar {

ArmTable::ArmTable(size_t arms) : arms_(arms), by_number_(arms) {
  std::iota(by_number_.begin(), by_number_.end(), 0);
  for (size_t i = 0; i < arms; ++i) arms_[i].number = static_cast<uint16_t>(i);
}

absl::StatusOr<size_t> ArmTable::Find(const DecisionId& id) const {
  if (id.arm_number >= by_number_.size())
    return absl::NotFoundError("decision_id: this decision is not in the books");
  const size_t arm = by_number_[id.arm_number];
  if (arm != kDropped && id.sequence >= arms_[arm].first_sequence) return arm;
  return absl::OutOfRangeError("decision_id: the decision is so old that its arm has been dropped");
}

void ArmTable::Save(storage::v1::Totals& totals) const {
  totals.set_arm_numbers_given(by_number_.size());
  for (const ArmTotals& arm : arms_) {
    storage::v1::Totals::Arm& stored = *totals.add_arms();
    stored.set_number(arm.number);
    stored.set_first_sequence(arm.first_sequence);
    stored.set_decisions(arm.decisions);
    stored.set_events(arm.events);
    stored.mutable_reward()->set_high(arm.reward.value());
    stored.mutable_reward()->set_low(arm.reward.remainder());
  }
}

absl::Status ArmTable::Restore(const storage::v1::Totals& totals, const Renumbering& change) {
  BURSAR_RETURN_IF_ERROR(CheckStoredSize("list of arms", totals.arms().size(), change.arms.size()));
  const size_t given = std::clamp<size_t>(totals.arm_numbers_given(), change.arms.size(), kMaxArms);
  by_number_.assign(std::max(given, size()), kDropped);
  std::vector<bool> is_new(size(), true);
  for (int i = 0; i < totals.arms().size(); ++i) {
    const storage::v1::Totals::Arm& stored = totals.arms(i);
    if (stored.number() >= given || by_number_[stored.number()] != kDropped)
      return absl::DataLossError("an arm's number is not valid");
    const size_t arm = by_number_[stored.number()] = change.arms[i];
    if (arm == kDropped) continue;
    is_new[arm] = false;
    arms_[arm] = {static_cast<uint16_t>(stored.number()),
                  stored.first_sequence(),
                  stored.decisions(),
                  stored.events(),
                  {stored.reward().high(), stored.reward().low()}};
  }
  for (size_t arm = 0, number = 0; arm < size(); ++arm) {
    if (!is_new[arm]) continue;
    while (by_number_[number] != kDropped) ++number;
    by_number_[number] = arm;
    arms_[arm] = {static_cast<uint16_t>(number), number < given ? totals.next_sequence() : 0};
  }
  return absl::OkStatus();
}

}  // namespace bursar
