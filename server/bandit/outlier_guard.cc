#include "server/bandit/outlier_guard.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "bursar/storage/v1/learner.pb.h"
#include "server/config/problem.h"

namespace bursar {
namespace {

// Amounts within this factor of each other are alike.
constexpr double kAlike = 8;
// A record stands alone once so many amounts have come, all smaller by the square of that factor.
constexpr uint64_t kFewestOrdinary = 8;

}  // namespace

double OutlierGuard::Admit(double amount, double max) {
  const double size = std::abs(amount);
  if (size == 0) return amount;
  const double before = record_ == 0 && max > 0 && amount > 0 ? max : std::abs(record_);
  if (before > 0 && size > kAlike * before) {
    ordinary_ = before;
    ordinary_count_ += standing_;
    record_ = amount;
    standing_ = 1;
    believed_ = false;
    return std::copysign(before, amount);
  }
  if (size > std::abs(record_)) record_ = amount;
  if (kAlike * size > std::abs(record_)) {
    ++standing_;
    believed_ = true;
  } else {
    ordinary_ = std::max(ordinary_, size);
    ++ordinary_count_;
  }
  return amount;
}

void OutlierGuard::NoteLate(double amount) {
  if (standing_ == 0 || -kAlike * amount / record_ < 1) return;
  if (--standing_ == 0 && !believed_) DropRecord();
}

double OutlierGuard::Tamed(double amount) const {
  const double limit = kAlike * (believed_ ? std::abs(record_) : ordinary_);
  return limit > 0 ? std::clamp(amount, -limit, limit) : amount;
}

bool OutlierGuard::TakeRegret() {
  if (!believed_ || standing_ > 1 || ordinary_count_ < kFewestOrdinary ||
      std::abs(record_) < kAlike * kAlike * ordinary_) {
    return false;
  }
  DropRecord();
  return true;
}

void OutlierGuard::DropRecord() {
  record_ = std::copysign(std::exchange(ordinary_, 0), record_);
  standing_ = std::exchange(ordinary_count_, 0);
  believed_ = true;
}

void OutlierGuard::Save(storage::v1::OutlierState& state) const {
  state.set_record(record_);
  state.set_standing(standing_);
  state.set_believed(believed_);
  state.set_ordinary(ordinary_);
  state.set_ordinary_count(ordinary_count_);
}

void OutlierGuard::Restore(const storage::v1::OutlierState& state) {
  record_ = state.record();
  standing_ = state.standing();
  believed_ = state.believed();
  ordinary_ = state.ordinary();
  ordinary_count_ = state.ordinary_count();
}

}  // namespace bursar
