#pragma once

#include <cstdint>
#include <optional>

namespace bursar {
namespace storage::v1 {
class SwitchState;
}  // namespace storage::v1

// Says when the learner should forget, in a world that is expected to change (paper, section 6): a
// little at regular times, and nearly everything when the chosen arms stop paying what they should.
// Each answer is the share to keep, or nothing.
class SwitchWatch {
 public:
  // With no switches expected, it never says to forget.
  SwitchWatch(uint64_t horizon, uint32_t expected_switches);

  std::optional<double> OnRound();

  // `error` is the actual less the predicted Lagrangian, in any steady unit.
  std::optional<double> OnError(double error);

  void Save(storage::v1::SwitchState& state) const;
  void Restore(const storage::v1::SwitchState& state);

 private:
  double calm_rounds_;  // Expected between two switches; 0 if there are none.
  uint64_t rounds_ = 0;
  double memory_ = 0;
  double mean_square_ = 0;
  double shortfall_ = 0;
};

}  // namespace bursar
