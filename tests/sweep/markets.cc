#include "tests/sweep/markets.h"

#include <absl/strings/str_format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bursar::sweep {
namespace {

constexpr const char* kSkip = "arms:\n  - {name: none, skip: true}\n";

// A random linear function of what is hidden in a request.
class Slope {
 public:
  Slope(Dice& dice, const World& world, double spread) : weights_(world.requests[0].hidden.size()) {
    const double each = spread / std::sqrt(static_cast<double>(weights_.size()));
    for (double& weight : weights_) weight = dice.Chance(0.8) ? each * dice.Normal() : 0;
  }

  double Of(const Request& request) const {
    return std::inner_product(weights_.begin(), weights_.end(), request.hidden.begin(), 0.0);
  }

 private:
  std::vector<double> weights_;
};

std::vector<double> Levels(Dice& dice, double from, double to, bool geometric) {
  std::vector<double> levels(6 + dice.Below(19));
  for (size_t i = 0; i < levels.size(); ++i) {
    const double share = static_cast<double>(i) / static_cast<double>(levels.size() - 1);
    levels[i] = geometric ? from * std::pow(to / from, share) : std::lerp(from, to, share);
  }
  return levels;
}

void DrawTail(Dice& dice, World& world) {
  if (!dice.Chance(0.35)) return;
  world.luck.tail = dice.Between(0.5, 1.5);
  world.traits.emplace_back("heavy tail");
}

// An auction's `value` is what a win is worth, or the chance that it converts.
struct Auction {
  bool second_price;
  bool converts;
  bool multiplies;  // Levels multiply the value.
  double typical_value;
  double typical_rival;
  double spread;  // Of the rival's logarithm.
  std::vector<double> levels;

  Prospect ProspectOf(double level, double value, double log_rival, double worth) const {
    const double bid = multiplies ? level * value : level;
    const double z = (std::log(bid) - log_rival) / spread;
    const double chance = std::max(NormalCdf(z), 1e-200);
    const double price =
        std::exp(log_rival + (spread * spread / 2)) * NormalCdf(z - spread) / chance;
    return {.chance = chance, .on_event = {worth, second_price ? price : bid, 1}, .max = bid};
  }
};

// One entry of a menu.
struct Dish {
  double log_odds;
  Slope taste;
  double cost;
  double max;
  double allowed;  // The share of the requests that allow it.
};

std::vector<Dish> DrawDishes(Dice& dice, World& world, double rate, double unit) {
  const double cost_range = dice.OneOf({1.5, 5.0, 5.0, 300.0});
  const bool choosy = dice.Chance(0.4);
  std::vector<Dish> dishes;
  for (size_t count = 1 + dice.Below(9); dishes.size() < count;) {
    const double cost = dice.Scale(1 / cost_range, 1);
    const double log_odds = std::log(rate) + (0.4 * dice.Normal()) + (0.15 * std::log(cost));
    const Slope taste(dice, world, 0.7);
    const double allowed = choosy ? dice.OneOf({0.05, 0.3, 1.0}) : 1;
    dishes.push_back({log_odds, taste, unit * cost, 1.5 * unit * cost, allowed});
  }
  if (choosy) world.traits.emplace_back("eligibility");
  return dishes;
}

// Returns the formula. A `max` may be far above the cost, and may vary in ways that it does not.
std::string DrawMax(Dice& dice, World& world, double unit, std::vector<Dish>& dishes) {
  const size_t kind = dice.Below(4);
  world.traits.emplace_back(std::array{"tight max", "fixed max", "loose max", "odd max"}[kind]);
  const double fixed = 1.5 * unit * dice.OneOf({1.0, 3.0, 20.0});
  for (Dish& dish : dishes) {
    if (kind == 1) dish.max = fixed;
    if (kind == 2) dish.max *= dice.Scale(1, 30);
  }
  if (kind == 1) return absl::StrFormat("%.17g", fixed);
  if (kind != 3) return "most";
  world.numeric_names.emplace_back("headroom");
  for (Request& request : world.requests) request.numeric.push_back(dice.Scale(1, 30));
  return "most * headroom";
}

// An arm that pays to get some of the cost back.
void AddRefill(Dice& dice, World& world, double unit, double price) {
  const double back = unit * dice.Between(0.5, 3);
  const double most = back * dice.OneOf({0.0, 0.0, -0.5, 1e-6});
  absl::StrAppendFormat(&world.market, "  - {name: refill, attributes: {most: %.17g}}\n", most);
  for (Request& request : world.requests)
    request.prospects.push_back({.chance = 0, .always = {-price * back / unit, -back}});
  world.traits.emplace_back("refills");
}

}  // namespace

void DrawAuction(Dice& dice, World& world) {
  Auction auction{};
  auction.second_price = dice.Chance(0.5);
  auction.converts = dice.Chance(0.6);
  auction.multiplies = dice.Chance(0.2);
  const double worth = dice.Scale(1e-2, 1e6);
  auction.typical_value = auction.converts ? dice.Scale(1e-3, 0.2) : worth;
  auction.typical_rival = dice.Scale(1e-3, 1e6);
  auction.spread = dice.Between(0.3, 0.8);
  const double unit = auction.typical_rival / (auction.multiplies ? auction.typical_value : 1);
  auction.levels = Levels(dice, 0.1 * unit, 8 * unit, /*geometric=*/true);
  world.traits = {auction.second_price ? "second price" : "first price",
                  auction.converts ? "conversions" : "known value"};
  if (auction.multiplies) world.traits.emplace_back("multipliers");

  world.market = kSkip;
  for (size_t i = 0; i < auction.levels.size(); ++i)
    absl::StrAppendFormat(&world.market, "  - {name: bid-%d, level: %.17g}\n", i,
                          auction.levels[i]);
  absl::StrAppendFormat(&world.market, R"(%sreward: {on_event: %s}
resources:
  - {name: cost, max: offer, on_event: %s}
  - {name: owed, on_event: 1}
)",
                        auction.multiplies ? "offer: level * value\n" : "",
                        auction.converts ? "learned" : "value",
                        auction.second_price ? "learned" : "offer");
  world.has_event = true;
  world.luck.rival_spread = auction.second_price ? auction.spread : 0;
  if (auction.converts) world.luck.prize = worth;
  if (auction.converts) DrawTail(dice, world);

  world.numeric_names.emplace_back("value");
  const Slope rivalry(dice, world, 0.4);
  const double value_spread = dice.Between(0.3, 1);
  for (Request& request : world.requests) {
    const double appeal = dice.Normal();
    double value = auction.typical_value * std::exp(value_spread * appeal);
    if (auction.converts) value = std::min(value, 1.0);
    request.numeric.push_back(value);
    request.log_rival = std::log(auction.typical_rival) + (0.25 * appeal) + rivalry.Of(request);
    for (const double level : auction.levels) {
      request.prospects.push_back(auction.ProspectOf(level, value, request.log_rival,
                                                     auction.converts ? worth * value : value));
    }
  }
}

void DrawShop(Dice& dice, World& world) {
  const double unit = dice.Scale(1e-1, 1e7);
  const std::vector<double> prices = Levels(dice, 0.4 * unit, 2.2 * unit, /*geometric=*/false);
  const double interest = dice.Chance(0.5) ? 1 : dice.Scale(0.01, 1);
  const double doubt = unit * dice.Between(0.15, 0.4);
  const bool baskets = dice.Chance(0.4);
  world.traits = {"shop", baskets ? "baskets" : "known value"};
  if (baskets) DrawTail(dice, world);

  const auto is_bargain = [&](double price) { return price < unit ? 1.0 : 0.0; };
  world.market = kSkip;
  for (size_t i = 0; i < prices.size(); ++i) {
    absl::StrAppendFormat(&world.market,
                          "  - {name: price-%d, level: %.17g, attributes: {bargain: %g}}\n", i,
                          prices[i], is_bargain(prices[i]));
  }
  absl::StrAppendFormat(&world.market, R"(reward: {on_event: %s}
resources:
  - {name: cost, max: 1, on_event: 1}
  - {name: owed, on_event: bargain}
)",
                        baskets ? "learned" : "level");
  world.has_event = true;

  const Slope wealth(dice, world, 0.3);
  for (Request& request : world.requests) {
    for (const double price : prices) {
      const double chance = interest * NormalCdf((unit * (1 + wealth.Of(request)) - price) / doubt);
      request.prospects.push_back(
          {.chance = chance, .on_event = {price, 1, is_bargain(price)}, .max = 1});
    }
  }
}

void DrawMenu(Dice& dice, World& world) {
  const double worth = dice.Scale(1e-3, 1e6);
  const double unit = dice.Scale(1e-4, 1e6);
  const bool steady = dice.Chance(0.3);  // The reward is an amount, and not a click.
  const double rate = steady ? 1 : dice.Scale(1e-3, 0.8);
  world.has_event = !steady && dice.Chance(0.4);
  world.traits = {"menu", steady ? "amounts" : world.has_event ? "click events" : "clicks"};
  std::vector<Dish> dishes = DrawDishes(dice, world, rate, unit);
  const std::string max = DrawMax(dice, world, unit, dishes);
  world.models = dishes.size();
  const bool by_arm = max.starts_with("most");
  world.luck.cost_spread = dice.OneOf({0.0, 0.5});
  if (!world.has_event) {
    world.luck.prize = steady ? 0 : worth;
    world.luck.tail = steady ? 0.2 : 0;
    DrawTail(dice, world);
  }
  if (steady && dice.Chance(0.4)) {
    world.luck.jackpot_arm = 1;
    world.traits.emplace_back("jackpot");
  }

  world.market =
      by_arm && dice.Chance(0.3) ? "arms:\n  - {name: none, attributes: {most: 0}}\n" : kSkip;
  for (size_t i = 0; i < dishes.size(); ++i) {
    absl::StrAppendFormat(
        &world.market, "  - {name: arm-%d%s}\n", i,
        by_arm ? absl::StrFormat(", attributes: {most: %.17g}", dishes[i].max) : "");
  }
  for (Request& request : world.requests) {
    request.prospects[0].chance = 0;
    for (const Dish& dish : dishes) {
      const double chance = 1 / (1 + std::exp(-dish.log_odds - dish.taste.Of(request)));
      request.prospects.push_back(
          {.allowed = dice.Chance(dish.allowed),
           .chance = world.has_event ? chance : 1,
           .on_event = {worth * (world.has_event ? 1 : chance)},
           .always = {0, dish.cost, &dish == &dishes.back() ? 1.0 : 0.0},
           .max = dish.max * (max == "most * headroom" ? request.numeric.back() : 1)});
    }
  }
  if (by_arm && !world.has_event && dice.Chance(0.3))
    AddRefill(dice, world, unit, worth * rate / (1 + rate) * dice.Between(0.2, 0.8));
  if (world.has_event) absl::StrAppendFormat(&world.market, "reward: {on_event: %.17g}\n", worth);
  absl::StrAppend(&world.market, "resources:\n  - {name: cost, max: ", max,
                  "}\n  - {name: owed}\n");
}

void DrawCatalogue(Dice& dice, World& world) {
  const double worth = dice.Scale(1e-3, 1e6);
  const double unit = dice.Scale(1e-4, 1e6);
  const double log_odds = std::log(dice.Scale(1e-2, 0.8));
  const Slope interest(dice, world, 0.5);
  const Slope taste(dice, world, 0.5);
  world.traits = {"catalogue"};
  world.models = 3;
  world.luck.prize = worth;
  DrawTail(dice, world);

  world.market = kSkip;
  for (size_t i = 0, count = 33 + dice.Below(30); i < count; ++i) {
    const double size = dice.Between(0.2, 1);
    const double style = dice.Between(-1, 1);
    absl::StrAppendFormat(&world.market,
                          "  - {name: item-%d, attributes: {most: %.17g, style: %.17g}}\n", i,
                          unit * size, style);
    for (Request& request : world.requests) {
      const double score = log_odds + size + interest.Of(request) + (style * taste.Of(request));
      request.prospects.push_back({.on_event = {worth / (1 + std::exp(-score))},
                                   .always = {0, unit * size, style > 0.5 ? 1.0 : 0.0},
                                   .max = unit * size});
    }
  }
  world.market += "resources:\n  - {name: cost, max: most}\n  - {name: owed}\n";
}

}  // namespace bursar::sweep
