#include "tests/sweep/world.h"

#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>

#include <cmath>
#include <numbers>

namespace bursar::sweep {
namespace {

constexpr double kJackpotChance = 0.005;

std::string DescribeHorizon(const World& world) {
  if (world.days == 0) return absl::StrCat("{decisions: ", world.rounds, "}");
  const auto date = [](int day) {
    return absl::FormatTime(kWorldStart + absl::Hours(24 * day), absl::UTCTimeZone());
  };
  std::string text = absl::StrCat("{start: ", date(0));
  if (!world.endless) absl::StrAppend(&text, ", end: ", date(world.days));
  for (int hour = 0; world.swing > 0 && hour < 24; ++hour) {
    absl::StrAppendFormat(&text, "%s%.3f%s", hour == 0 ? ", shape: [" : ", ",
                          world.TrafficOfHour(hour), hour == 23 ? "]" : "");
  }
  return text + "}";
}

std::string DescribeBound(const World& world, const Bound& bound, double factor) {
  const double rounds = static_cast<double>(world.rounds) / (bound.daily ? world.days : 1);
  const bool is_cap = bound.sign > 0 && !bound.per;
  return absl::StrFormat(
      "  - {resource: %s%s, %s: %.17g%s%s}\n", kOutcomeNames[bound.outcome],
      bound.per ? absl::StrCat(", per: ", kOutcomeNames[*bound.per]) : "",
      bound.sign > 0 ? "at_most" : "at_least", factor * bound.amount * (bound.per ? 1 : rounds),
      bound.daily ? ", every: day" : "", is_cap && !bound.hard ? ", hard: false" : "");
}

std::string DescribeReports(const World& world) {
  const int64_t wait_ms = absl::ToInt64Milliseconds(world.wait()) + 1;
  if (world.assume_max) return absl::StrFormat("{timeout: %dms, on_timeout: max}", 2 * wait_ms);
  if (!world.silent_losses) return absl::StrFormat("{timeout: %dms}", 10 * wait_ms);
  return absl::StrFormat("{losses: silent, hold: %dms, timeout: %dms}", wait_ms, 10 * wait_ms);
}

double DrawReward(const Luck& luck, double mean, size_t arm, Dice& dice) {
  if (mean <= 0) return mean;
  double reward = mean;
  if (luck.prize > 0) reward = dice.Chance(mean / luck.prize) ? luck.prize : 0;
  if (luck.tail > 0) reward *= dice.LogNormal(luck.tail);
  if (arm == luck.jackpot_arm)
    reward *= 0.5 + (dice.Chance(kJackpotChance) ? 0.5 / kJackpotChance : 0);
  return reward;
}

}  // namespace

double World::TrafficOfHour(int64_t hour) const {
  return 1 + (swing * std::sin(static_cast<double>(hour) * std::numbers::pi / 12));
}

std::string World::InstanceFile(bool updated) const {
  std::string text = absl::StrFormat("# %s\nname: world-%d\nhorizon: %s\nfeatures: [",
                                     absl::StrJoin(traits, ", "), seed, DescribeHorizon(*this));
  for (const std::string& name : numeric_names) absl::StrAppend(&text, "{name: ", name, "}, ");
  absl::StrAppend(&text, other_features, "]\n", market, "constraints:\n");
  for (size_t i = 0; i < bounds.size(); ++i)
    text += DescribeBound(*this, bounds[i], updated && i == 0 ? new_cap : 1);
  return absl::StrCat(text, "reports: ", DescribeReports(*this), "\nlearner: {seed: ", seed, "}\n");
}

Result DrawResult(const World& world, const Request& request, size_t arm, Dice& dice) {
  const Prospect& prospect = request.prospects[arm];
  const Luck& luck = world.luck;
  const double rival_luck = dice.Normal();
  Result result{prospect.always, NormalCdf(rival_luck) < prospect.chance};
  Totals& amounts = result.amounts;
  for (size_t i = 0; result.event && i < amounts.size(); ++i) amounts[i] += prospect.on_event[i];
  amounts[kReward] = DrawReward(luck, amounts[kReward], arm, dice);
  if (amounts[kCost] > 0) amounts[kCost] *= 1 + dice.Between(-luck.cost_spread, luck.cost_spread);
  if (luck.rival_spread > 0 && amounts[kCost] > 0)
    amounts[kCost] = std::exp(request.log_rival + (luck.rival_spread * rival_luck));
  return result;
}

}  // namespace bursar::sweep
