#include "server/bandit/outlier_guard.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "bursar/storage/v1/learner.pb.h"

namespace bursar {
namespace {

// Amounts within this factor of each other are alike.
constexpr double kAlike = 8;
// The first amount stands alone if so many follow, all smaller by the square of that factor.
constexpr uint64_t kFewestOrdinary = 8;
// Outliers count as taken back once this share of their sum is.
constexpr double kNearlyWhole = 0.9;

bool AreAlike(double a, double b) { return a * b > 0 && std::max(a / b, b / a) <= kAlike; }

}  // namespace

OutlierGuard OutlierGuard::Latecomer() {
  OutlierGuard guard;
  guard.count_ = 1;
  return guard;
}

double OutlierGuard::Admit(double amount, double declared) {
  const double size = std::abs(amount);
  if (size == 0) return amount;
  const double usual = largest_ > 0 ? largest_ : declared > 0 && amount > 0 ? declared : size;
  if (size > kAlike * usual) {
    if (!AreAlike(amount, witness_)) {
      witness_ = amount;
      return std::copysign(usual, amount);
    }
    ordinary_ = usual;
    ordinary_sum_ += std::abs(std::exchange(outsized_sum_, std::exchange(witness_, 0)));
    taken_back_ = 0;
  }
  largest_ = std::max(largest_, size);
  if (kAlike * kAlike * size > lone_first_) lone_first_ = 0;
  if (count_++ == 0) {
    lone_first_ = size;
  } else if (ordinary_ > 0 && size > kAlike * ordinary_) {
    outsized_sum_ += amount;
  } else {
    ordinary_sum_ += size;
  }
  return amount;
}

void OutlierGuard::NoteLate(double amount) {
  if (AreAlike(-amount, witness_) && -amount / witness_ > kNearlyWhole / 2) {
    witness_ = 0;
  } else if (amount * outsized_sum_ < 0 && std::abs(amount) > ordinary_) {
    taken_back_ += std::abs(amount);
  }
}

double OutlierGuard::Tamed(double amount) const {
  return largest_ > 0 ? std::clamp(amount, -kAlike * largest_, kAlike * largest_) : amount;
}

bool OutlierGuard::TakeRegret() {
  if (lone_first_ > 0 && count_ > kFewestOrdinary) {
    lone_first_ = 0;
    largest_ = ordinary_sum_;
    return true;
  }
  // A few large orders that were returned are not worth losing the rest for.
  if (taken_back_ < kNearlyWhole * std::abs(outsized_sum_) || 2 * taken_back_ <= ordinary_sum_)
    return false;
  largest_ = std::exchange(ordinary_, 0);
  outsized_sum_ = taken_back_ = 0;
  return true;
}

void OutlierGuard::Save(storage::v1::OutlierState& state) const {
  state.set_count(count_);
  state.set_largest(largest_);
  state.set_witness(witness_);
  state.set_lone_first(lone_first_);
  state.set_ordinary(ordinary_);
  state.set_ordinary_sum(ordinary_sum_);
  state.set_outsized_sum(outsized_sum_);
  state.set_taken_back(taken_back_);
}

void OutlierGuard::Restore(const storage::v1::OutlierState& state) {
  count_ = state.count();
  largest_ = state.largest();
  witness_ = state.witness();
  lone_first_ = state.lone_first();
  ordinary_ = state.ordinary();
  ordinary_sum_ = state.ordinary_sum();
  outsized_sum_ = state.outsized_sum();
  taken_back_ = state.taken_back();
}

}  // namespace bursar
