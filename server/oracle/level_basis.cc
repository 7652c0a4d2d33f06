#include "server/oracle/level_basis.h"

#include <algorithm>
#include <cmath>

#include "bursar/storage/v1/learner.pb.h"
#include "server/base/state.h"
#include "server/config/limits.h"

namespace bursar {
namespace {

constexpr size_t kMaxKnots = 32;
// Levels that span at least this factor are compared by their ratios.
constexpr double kWideRange = 8;
// A level that was added outside the axis is treated as lying no further out than this.
constexpr double kFarthestPosition = 2;

// One knot at each distinct level, or at evenly spaced ranks if there are too many.
std::vector<double> Knots(std::vector<double> positions) {
  std::ranges::sort(positions);
  positions.erase(std::unique(positions.begin(), positions.end()), positions.end());
  if (positions.size() <= kMaxKnots) return positions;
  std::vector<double> knots(kMaxKnots);
  for (size_t i = 0; i < kMaxKnots; ++i) {
    knots[i] = positions[i * (positions.size() - 1) / (kMaxKnots - 1)];
  }
  return knots;
}

}  // namespace

LevelBasis::LevelBasis(std::span<const Arm> arms) : arms_(arms), points_(arms.size()) {
  for (const Arm& arm : arms) {
    lowest_ = std::fmin(lowest_, arm.level);
    highest_ = std::fmax(highest_, arm.level);
  }
  logarithmic_ = lowest_ > 0 && highest_ >= kWideRange * lowest_;
  std::vector<double> positions;
  for (const Arm& arm : arms) {
    if (arm.has_level()) positions.push_back(Position(arm.level));
  }
  knots_ = Knots(std::move(positions));
  PlaceArms();
}

double LevelBasis::Position(double level) const {
  if (level == lowest_) return -1;
  if (logarithmic_ && level <= 0) return -kFarthestPosition;
  const auto scaled = [&](double x) { return logarithmic_ ? std::log(x) : x; };
  const double share = (scaled(level) - scaled(lowest_)) / (scaled(highest_) - scaled(lowest_));
  return std::clamp((2 * share) - 1, -kFarthestPosition, kFarthestPosition);
}

void LevelBasis::PlaceArms() {
  for (size_t arm = 0; arm < arms_.size(); ++arm) {
    if (!arms_[arm].has_level()) continue;
    const double u = Position(arms_[arm].level);
    const double inside = std::clamp(u, knots_.front(), knots_.back());
    const size_t knot = std::ranges::upper_bound(knots_, inside) - knots_.begin() - 1;
    const double past = inside - knots_[knot];
    points_[arm] = {.smooth = {1, u, (3 * u * u - 1) / 2},
                    .knot = knot,
                    .past_knot = past > 0 ? past / (knots_[knot + 1] - knots_[knot]) : 0};
  }
}

void LevelBasis::Save(storage::v1::LevelAxis& state) const {
  state.set_lowest(lowest_);
  state.set_highest(highest_);
  state.set_logarithmic(logarithmic_);
  SaveList(knots_, state.mutable_knots());
}

absl::Status LevelBasis::Restore(const storage::v1::LevelAxis& state) {
  const auto& knots = state.knots();
  const bool usable = !knots.empty() && std::ssize(knots) <= std::ptrdiff_t{kMaxKnots} &&
                      std::ranges::all_of(knots, IsKnown) && std::ranges::is_sorted(knots) &&
                      IsAmount(state.lowest()) && IsAmount(state.highest()) &&
                      state.lowest() <= state.highest() &&
                      (!state.logarithmic() || state.lowest() > 0);
  if (!usable) return absl::DataLossError("the stored level axis is not valid");
  lowest_ = state.lowest();
  highest_ = state.highest();
  logarithmic_ = state.logarithmic();
  knots_.assign(knots.begin(), knots.end());
  PlaceArms();
  return absl::OkStatus();
}

}  // namespace bursar
