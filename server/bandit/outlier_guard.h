#pragma once

#include <cstdint>

namespace bursar {
namespace storage::v1 {
class OutlierState;
}  // namespace storage::v1

// Keeps one wild report, such as one in the wrong unit, from taking over what is learned of an
// outcome. An amount far above all before it is believed only once another like it has come, so a
// real heavy tail loses only its first. The books are not concerned: they take every amount.
class OutlierGuard {
 public:
  // What to learn of a reported amount. `max` is the decision's, or kUnknown.
  double Admit(double amount, double max);

  // Hears of an amount that was booked for a closed decision, and may take an outlier back.
  void NoteLate(double amount);

  // The amount, cut to the sizes that have been seen.
  double Tamed(double amount) const;

  // Whether an outlier was believed that has turned out to stand alone: the first amount of all,
  // or one of several that were then taken back. The guard then forgets it, and so must the models.
  bool TakeRegret();

  void Save(storage::v1::OutlierState& state) const;
  void Restore(const storage::v1::OutlierState& state);

 private:
  void DropRecord();

  // See storage::v1::OutlierState.
  double record_ = 0;
  uint64_t standing_ = 0;
  bool believed_ = false;
  double ordinary_ = 0;
  uint64_t ordinary_count_ = 0;
};

}  // namespace bursar
