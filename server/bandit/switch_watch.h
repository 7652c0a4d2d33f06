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
  // `rounds` is the horizon's number of them, as far as it is known.
  SwitchWatch(double rounds, uint32_t expected_switches);

  // Without switches too, it forgets by 1/e in `memory` rounds, which may be infinite.
  std::optional<double> OnRound(double rounds, double memory);

  // `error` is the actual less the predicted Lagrangian, in any steady unit.
  std::optional<double> OnError(double error);

  void Save(storage::v1::SwitchState& state) const;
  void Restore(const storage::v1::SwitchState& state);

 private:
  void Expect(double rounds);

  uint32_t expected_switches_;
  double calm_rounds_ = 0;  // Expected between two switches; infinite if there are none.
  double age_ = 0;          // See storage::v1::SwitchState.
  double memory_ = 0;
  double mean_square_ = 0;
  double shortfall_ = 0;
};

}  // namespace bursar
