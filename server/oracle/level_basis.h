#pragma once

#include <absl/status/status.h>

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "server/config/problem.h"

namespace bursar {
namespace storage::v1 {
class LevelAxis;
}  // namespace storage::v1

// The functions of the level through which level arms share what they learn: a few smooth ones,
// which are crossed with the context, and a finer piecewise-linear curve, which is not. The curve
// follows steps, such as the many auctions that clear at one round price.
class LevelBasis {
 public:
  static constexpr size_t kSmoothFunctions = 3;

  struct Point {
    std::array<double, kSmoothFunctions> smooth;  // Legendre polynomials of degree 0, 1 and 2.
    size_t knot;                                  // The last knot at or below the level.
    double past_knot;                             // How far towards the next one, from 0 to 1.
  };

  // `arms` must outlive the basis.
  explicit LevelBasis(std::span<const Arm> arms);

  // Only for an arm that has a level.
  const Point& Of(size_t arm) const { return points_[arm]; }

  // Positions from -1 (the lowest level) to 1 (the highest). Empty if no arm has a level.
  std::span<const double> knots() const { return knots_; }

  void Save(storage::v1::LevelAxis& state) const;

  // Goes back to the axis that stored models were fitted on, even if there are new levels now.
  absl::Status Restore(const storage::v1::LevelAxis& state);

 private:
  double Position(double level) const;
  void PlaceArms();

  std::span<const Arm> arms_;
  double lowest_ = kUnknown;
  double highest_ = kUnknown;
  bool logarithmic_ = false;
  std::vector<Point> points_;
  std::vector<double> knots_;
};

}  // namespace bursar
