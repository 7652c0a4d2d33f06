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
  // For models that were stored before there was a guard. It does not treat the next amount as the
  // first of all.
  static OutlierGuard Latecomer();

  // What to learn of a reported amount. `declared` is what the config lets the decision come to, or
  // kUnknown.
  double Admit(double amount, double declared);

  // Hears of an amount that was booked for a closed decision, and may take an outlier back.
  void NoteLate(double amount);

  // The amount, cut to the sizes that have been believed.
  double Tamed(double amount) const;

  // Returns true, and resets the guard, if the models have learned amounts that turned out to be
  // outliers: the first of all, or several that were then taken back. The caller must then reset
  // the models.
  bool TakeRegret();

  void Save(storage::v1::OutlierState& state) const;
  void Restore(const storage::v1::OutlierState& state);

 private:
  // See storage::v1::OutlierState.
  uint64_t count_ = 0;
  double largest_ = 0;
  double witness_ = 0;
  double lone_first_ = 0;
  double ordinary_ = 0;
  double ordinary_sum_ = 0;
  double outsized_sum_ = 0;
  double taken_back_ = 0;
};

}  // namespace bursar
