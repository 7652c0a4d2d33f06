// DrawWorld: the requests, the horizon, the constraints and the mishaps around a market.
#include <absl/strings/str_cat.h>

#include <algorithm>
#include <cmath>

#include "tests/sweep/benchmark.h"
#include "tests/sweep/markets.h"
#include "tests/sweep/world.h"

namespace bursar::sweep {
namespace {

constexpr size_t kKindsOfRequest = 1500;
constexpr double kPlaceholder = 999'999'999;
// A cap has room for at least so many of the largest holds.
constexpr double kFewestHolds = 30;
// Catalogues are rare, since they take long to play.
constexpr uint64_t kSeedsForEachCatalogue = 20;

// `missing` and `wild` are the shares of the requests that send nothing, and a placeholder.
void DrawNumericFeature(Dice& dice, World& world, double missing, double wild) {
  const double unit = dice.Scale(1e-3, 1e4);
  const double offset = dice.OneOf({0.0, 5.0, 1000.0});
  const bool skewed = dice.Chance(0.25);
  world.numeric_names.push_back(absl::StrCat("x", world.numeric_names.size()));
  for (Request& request : world.requests) {
    double& hidden = request.hidden.emplace_back(dice.Normal());
    double& sent =
        request.numeric.emplace_back(unit * (offset + (skewed ? std::exp(hidden / 2) : hidden)));
    const bool is_wild = wild > 0 && (&request == world.requests.data() || dice.Chance(wild));
    if (!is_wild && !dice.Chance(missing)) continue;
    hidden = 0;
    sent = is_wild ? kPlaceholder : kUnknown;
  }
}

void DrawSegments(Dice& dice, World& world) {
  const bool hashed = dice.Chance(0.3);
  const size_t count = hashed ? 20 : 2 + dice.Below(5);
  world.segments = count;
  std::vector<double> effects;
  std::string values;
  while (effects.size() < count) {
    absl::StrAppend(&values, "s", effects.size(), ", ");
    effects.push_back(dice.Normal());
  }
  world.other_features =
      "{name: segment, " + (hashed ? "buckets: 1024" : "values: [" + values + "]") + "}";
  for (Request& request : world.requests) {
    const size_t segment = dice.Below(count);
    request.segment = absl::StrCat("s", segment);
    request.hidden.push_back(effects[segment]);
  }
}

void DrawRequests(Dice& dice, World& world, std::vector<std::string>& traits) {
  world.requests.resize(kKindsOfRequest);
  for (Request& request : world.requests) request.prospects.resize(1);
  const size_t features = dice.Below(7);
  const double missing = features > 0 && dice.Chance(0.2) ? 0.1 : 0;
  const double wild = features > 0 && dice.Chance(0.25) ? dice.OneOf({0.0001, 0.002, 0.15}) : 0;
  for (size_t i = 0; i < features; ++i) DrawNumericFeature(dice, world, missing, i == 0 ? wild : 0);
  if (dice.Chance(0.4)) DrawSegments(dice, world);
  if (missing > 0) traits.emplace_back("missing values");
  if (wild > 0) traits.emplace_back("placeholders");
}

void DrawHorizon(Dice& dice, World& world) {
  world.rounds = static_cast<uint64_t>(dice.Scale(15'000, 150'000));
  if (!dice.Chance(0.4)) return;
  world.days = 1 + static_cast<int>(dice.Below(std::min<uint64_t>(5, world.rounds / 10'000)));
  world.swing = dice.OneOf({0.0, 0.6});
  world.endless = dice.Chance(0.2);
  world.traits.emplace_back(world.endless ? "endless" : "clock");
}

bool Has(const World& world, const std::string& trait) {
  return std::ranges::count(world.traits, trait) > 0;
}

// What each round costs if the cost does not matter, and the most that one holds.
std::pair<double, double> GreedyCostAndLargestMax(const World& world) {
  double cost = 0;
  double largest = 0;
  for (const Request& request : world.requests) {
    const Prospect& best = *std::ranges::max_element(
        request.prospects, {}, [](const Prospect& p) { return p.allowed ? p.Mean(kReward) : 0; });
    cost += best.Mean(kCost);
    largest += std::ranges::max(request.prospects, {}, &Prospect::max).max;
  }
  return {cost / kKindsOfRequest, largest / kKindsOfRequest};
}

// A second resource, which each arm but the first takes a little of.
Bound DrawLoad(Dice& dice, World& world) {
  world.outcomes = kLoad + 1;
  world.market += "  - {name: load, max: 1}\n";
  world.traits.emplace_back("two caps");
  const double load = dice.Between(0.3, 1);
  for (Request& request : world.requests) {
    for (Prospect& prospect : std::span(request.prospects).subspan(1))
      prospect.always[kLoad] = load;
  }
  return {.outcome = kLoad,
          .per = {},
          .amount = load * dice.Scale(0.1, 1.2),
          .hard = true,
          .reachable = {}};
}

// Each bound is drawn so that some policy keeps it with room to spare, on a part of the budget.
void DrawFloorAndRatio(Dice& dice, World& world, double greedy_cost) {
  std::vector<Bound> frugal = world.bounds;
  frugal[0].amount = std::min(frugal[0].amount, greedy_cost) * dice.Scale(0.2, 0.6);
  const double reachable = BestRate(world, kOwed, frugal);
  Bound floor{.outcome = kOwed, .per = {}, .sign = -1, .amount = 0, .reachable = {}};
  if (dice.Chance(0.35) && reachable * static_cast<double>(world.rounds) > 300) {
    floor.amount = reachable * dice.Between(0.3, 0.8);
    const double most = BestRate(world, kOwed, {});
    const bool unreachable = reachable > 0.999 * most && dice.Chance(0.5);
    world.traits.emplace_back(unreachable ? "unreachable floor" : "floor");
    if (unreachable) {
      floor.amount = most * dice.Scale(1.2, 10);
      floor.reachable = 0.999 * most;
    }
    world.bounds.push_back(floor);
    if (unreachable) return;
    floor.amount *= 1.2;
    frugal.push_back(floor);
  }
  if (!dice.Chance(0.4) || Has(world, "refills")) return;
  const double yield = dice.Between(0.7, 0.9) * BestRate(world, kReward, frugal) / frugal[0].amount;
  world.traits.emplace_back("ratio");
  world.bounds.push_back(
      dice.Chance(0.5)
          ? Bound{.outcome = kReward, .per = kCost, .sign = -1, .amount = yield, .reachable = {}}
          : Bound{.outcome = kCost, .per = kReward, .amount = 1 / yield, .reachable = {}});
}

void DrawConstraints(Dice& dice, World& world) {
  const auto [greedy_cost, largest_max] = GreedyCostAndLargestMax(world);
  const bool daily = world.endless || (world.days > 1 && dice.Chance(0.6));
  const double rounds = static_cast<double>(world.rounds) / (daily ? world.days : 1);
  Bound& cap = world.bounds.emplace_back();
  cap.amount = std::max(greedy_cost * dice.Scale(0.02, 1.2), kFewestHolds * largest_max / rounds);
  cap.hard = dice.Chance(0.85);
  cap.daily = daily;
  if (daily) world.traits.emplace_back("daily");
  if (!cap.hard) world.traits.emplace_back("soft cap");
  if (dice.Chance(0.15)) world.bounds.push_back(DrawLoad(dice, world));
  DrawFloorAndRatio(dice, world, greedy_cost);
  for (Bound& bound : std::span(world.bounds).subspan(1))
    bound.daily = world.endless || (daily && dice.Chance(0.3));
  if (daily || !dice.Chance(0.15)) return;
  world.new_cap = dice.OneOf({0.85, 1.5});
  world.traits.emplace_back("update");
}

void DrawReports(Dice& dice, World& world) {
  // The optimum knows nothing of holds, so those of the best policy take at most a fifth of a cap.
  double longest = static_cast<double>(world.rounds) / (20.0 * std::max(1, world.days));
  for (const Bound& cap : world.bounds) {
    const double room =
        cap.amount * static_cast<double>(world.rounds) / (cap.daily ? world.days : 1);
    const double hold = cap.outcome == kCost ? BenchmarkOf(world).max : 1;
    if (cap.hard && hold > 0) longest = std::min(longest, room / hold / 5);
  }
  world.delay = static_cast<uint64_t>(std::min(dice.OneOf({0.0, 30.0, 300.0, 3000.0}), longest));
  if (world.delay >= 100) world.traits.emplace_back("slow reports");
  world.silent_losses = world.has_event && world.delay > 0 && dice.Chance(0.25);
  if (world.silent_losses) world.traits.emplace_back("silent losses");

  if (!dice.Chance(0.15)) return;
  world.wrong_round =
      static_cast<uint64_t>(dice.Scale(1, static_cast<double>(world.rounds) / 2)) - 1;
  world.wrong_outcome = dice.OneOf({kReward, kCost});
  const bool is_constrained = std::ranges::any_of(world.bounds, [&](const Bound& bound) {
    return bound.outcome == world.wrong_outcome || bound.per == world.wrong_outcome;
  });
  world.corrected = is_constrained || dice.Chance(0.5);
  world.traits.emplace_back("wrong unit");
}

void DrawReportForms(Dice& dice, World& world) {
  world.partial_reports = dice.Chance(0.2);
  if (world.partial_reports) world.traits.emplace_back("partial reports");
  world.assume_max = !world.silent_losses && dice.Chance(0.15);
  if (world.assume_max) world.traits.emplace_back("timeouts");
}

}  // namespace

World DrawWorld(uint64_t seed) {
  Dice dice(seed);
  World world;
  world.seed = seed;
  std::vector<std::string> of_requests;
  DrawRequests(dice, world, of_requests);
  const auto draw_market = dice.OneOf({DrawAuction, DrawAuction, DrawShop, DrawMenu, DrawMenu});
  (seed % kSeedsForEachCatalogue == 0 ? DrawCatalogue : draw_market)(dice, world);
  world.traits.insert(world.traits.end(), of_requests.begin(), of_requests.end());
  DrawHorizon(dice, world);
  DrawConstraints(dice, world);
  DrawReports(dice, world);
  DrawReportForms(dice, world);
  return world;
}

}  // namespace bursar::sweep
