#include <algorithm>

#include "common/status.h"
#include "server/base/dates.h"
#include "server/config/compile_steps.h"
#include "server/config/config_error.h"
#include "server/config/limits.h"

namespace bursar {
namespace {

absl::Status CompileDates(const KeyPath& path, const v1::Horizon& given, Problem& problem) {
  const auto read = [&](const char* key, const std::string& text, WholeDay day, absl::Time& time) {
    if (text.empty()) return absl::OkStatus();
    const absl::StatusOr<absl::Time> date = ParseDate(text, problem.zone, day);
    if (!date.ok()) return path.Key(key).Error(date.status().message());
    time = *date;
    return absl::OkStatus();
  };
  Horizon& horizon = problem.horizon;
  BURSAR_RETURN_IF_ERROR(read("start", given.start(), WholeDay::kItsStart, horizon.start));
  BURSAR_RETURN_IF_ERROR(read("end", given.end(), WholeDay::kItsEnd, horizon.end));
  if (horizon.end <= horizon.start) return path.Key("end").Error("must be after `start`");
  return absl::OkStatus();
}

absl::Status CompileShape(const KeyPath& path, const v1::Horizon& given, Horizon& horizon) {
  horizon.learned_shape = static_cast<Period>(given.learn_shape());
  if (horizon.learned_shape == Period::kHour || horizon.learned_shape == Period::kMonth) {
    return path.Key("learn_shape").Error("must be `day` or `week`");
  }
  std::vector<double>& shape = horizon.shape;
  shape.assign(given.shape().begin(), given.shape().end());
  if (shape.empty()) return absl::OkStatus();
  if (shape.size() != kHoursOfDay && shape.size() != kHoursOfWeek) {
    return path.Key("shape").Error("has ", shape.size(), " numbers, but needs ", kHoursOfDay,
                                   " for a day or ", kHoursOfWeek, " for a week");
  }
  if (!std::ranges::all_of(shape, IsAmount) || std::ranges::min(shape) < 0 ||
      std::ranges::max(shape) < 1 / kMaxAmount) {
    return path.Key("shape").Error("needs numbers from 0 to 1e15 that are not all 0");
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CompileHorizon(const v1::InstanceConfig& config, Problem& problem) {
  const absl::StatusOr<absl::TimeZone> zone = FindTimeZone(config.time_zone());
  if (!zone.ok()) return KeyPath("time_zone").Error(zone.status().message());
  problem.zone = *zone;

  const KeyPath path("horizon");
  const v1::Horizon& given = config.horizon();
  problem.horizon.decisions = given.decisions();
  const bool has_dates = !given.start().empty() || !given.end().empty();
  if (has_dates && given.decisions() > 0) {
    return path.Error("give either `decisions`, or `start` and `end`, not both");
  }
  if (!has_dates && given.decisions() == 0) {
    return path.Error(
        "required, as in `horizon: {decisions: 1000000}` or ",
        "`horizon: {start: 2027-03-01, end: 2027-03-31}`; with no `end` it runs for good");
  }
  BURSAR_RETURN_IF_ERROR(
      CheckAmount(path.Key("decisions"), static_cast<double>(given.decisions())));
  BURSAR_RETURN_IF_ERROR(CompileDates(path, given, problem));
  return CompileShape(path, given, problem.horizon);
}

}  // namespace bursar
