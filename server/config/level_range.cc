#include "server/config/level_range.h"

#include <absl/strings/str_format.h>

#include <algorithm>
#include <cmath>

#include "common/status.h"
#include "server/base/text.h"
#include "server/config/limits.h"

namespace bursar {
namespace {

absl::Status CheckRange(const KeyPath& path, const v1::Range& range) {
  if (!range.has_from() || !range.has_to()) {
    return path.Error("needs both ends, as in {from: 1, to: 10, count: 10}");
  }
  BURSAR_RETURN_IF_ERROR(CheckAmount(path.Key("from"), range.from()));
  BURSAR_RETURN_IF_ERROR(CheckAmount(path.Key("to"), range.to()));
  if (range.to() <= range.from()) return path.Key("to").Error("must be above `from`");
  if (range.count() < 2) return path.Key("count").Error("must be at least 2");
  BURSAR_RETURN_IF_ERROR(CheckCount(path.Key("count"), range.count(), kMaxArms));
  if (range.spacing() == v1::Range::SPACING_GEOMETRIC && range.from() <= 0) {
    return path.Key("from").Error("must be above 0 for geometric spacing");
  }
  if (range.has_round_to() && (range.round_to() < 1 / kMaxAmount || !IsAmount(range.round_to()))) {
    return path.Key("round_to").Error("must be a number above 0, such as 0.01");
  }
  return absl::OkStatus();
}

double ExactLevel(const v1::Range& range, uint32_t step) {
  const double share = static_cast<double>(step) / (range.count() - 1);
  if (range.spacing() != v1::Range::SPACING_GEOMETRIC) {
    return std::lerp(range.from(), range.to(), share);
  }
  return std::exp(std::lerp(std::log(range.from()), std::log(range.to()), share));
}

// Goes through decimal text, so that three times 0.1 comes out as 0.3.
double RoundToMultiple(double level, double unit) {
  return ParseNumber(absl::StrFormat("%.15g", std::round(level / unit) * unit)).value_or(level);
}

double Level(const v1::Range& range, uint32_t step) {
  const double exact = ExactLevel(range, step);
  if (range.has_round_to()) return RoundToMultiple(exact, range.round_to());
  if (step == 0) return range.from();
  if (step == range.count() - 1) return range.to();
  // Three digits of the gap to the neighbour keep both the grid's shape and the arms' names short.
  const double gap = exact - ExactLevel(range, step - 1);
  return RoundToMultiple(exact, std::pow(10, std::floor(std::log10(gap)) - 2));
}

}  // namespace

absl::StatusOr<std::vector<double>> ExpandRange(const KeyPath& path, const v1::Range& range) {
  BURSAR_RETURN_IF_ERROR(CheckRange(path, range));
  std::vector<double> levels;
  for (uint32_t step = 0; step < range.count(); ++step) {
    const double level = Level(range, step);
    if (levels.empty() || level > levels.back()) levels.push_back(level);
  }
  return levels;
}

}  // namespace bursar
