// The built-in scenarios.
#include <absl/strings/str_format.h>

#include <array>
#include <cmath>

#include "client/simulation/normal.h"
#include "client/simulation/scenario.h"

namespace bursar {
namespace {

// Draws a value of the scenario's one categorical feature, and returns its position.
size_t DrawCategory(const Problem& problem, Random& random, Round& round) {
  const NameIndex& values = problem.categoricals[0].values;
  const auto index = static_cast<size_t>(random.Next() * static_cast<double>(values.size()));
  (*round.context.mutable_categorical())[problem.categorical_names[0]] = values[index];
  return index;
}

std::string SpendCap(double budget) {
  return absl::StrFormat("constraints:\n  - {resource: spend, at_most: %.10g}\n", budget);
}

std::string DescribeBidding(double rounds) {
  return DescribeAuction("level") + SpendCap(0.55 * rounds) +
         "  - {resource: reward, per: spend, at_least: 3.3}\n";
}

std::string DescribeSecondPrice(double rounds) {
  return DescribeAuction("learned") + SpendCap(0.2 * rounds);
}

// The highest rival bid is log-normal, and rises with what the impression is worth.
void DrawBidding(const Problem& problem, Dice& dice, Round& round) {
  constexpr std::array kDevicePremium = {-0.15, 0.0, 0.25};
  constexpr double kSpread = 0.5;
  const double appeal = Normal(dice.round);
  const double value = 3 * std::exp(0.7 * appeal);
  const double viewability = dice.round.Next();
  round.context.add_dense(value);
  round.context.add_dense(viewability);
  const double log_median = (0.25 * appeal) + (0.8 * viewability) +
                            kDevicePremium[DrawCategory(problem, dice.round, round)];
  const double rival_luck = Normal(dice.round);
  const double rival = std::exp(log_median + (kSpread * rival_luck));
  round.luck = NormalCdf(rival_luck);
  const bool second_price = problem.outcomes[1].kind == Outcome::Kind::kLearnedOnEvent;
  for (size_t arm = 1; arm < problem.arms.size(); ++arm) {
    Prospect& prospect = round.prospects[arm];
    const double bid = problem.arms[arm].level;
    const double z = (std::log(bid) - log_median) / kSpread;
    prospect.chance = NormalCdf(z);
    prospect.on_event = {value, bid};
    if (!second_price) continue;
    prospect.on_event[1] =
        std::exp(log_median + (kSpread * kSpread / 2)) * NormalCdf(z - kSpread) / prospect.chance;
    if (round.luck < prospect.chance) prospect.noise[1] = rival - prospect.on_event[1];
  }
}

std::string DescribeTargetCpa(double rounds) {
  return DescribeAuction("learned", "learned") + SpendCap(0.45 * rounds) +
         "  - {resource: spend, per: reward, at_most: 100}\n";
}

// The same auctions. A win brings one conversion, with a chance of 1 in 400 for each unit of value.
void DrawTargetCpa(const Problem& problem, Dice& dice, Round& round) {
  DrawBidding(problem, dice, round);
  const double chance = std::min(1.0, round.context.dense(0) / 400);
  const double conversions = dice.round.Next() < chance ? 1 : 0;
  for (Prospect& prospect : std::span(round.prospects).subspan(1)) {
    prospect.on_event[kReward] = chance;
    if (round.luck < prospect.chance) prospect.noise[kReward] = conversions - chance;
  }
}

std::string DescribeShop(absl::string_view arms, absl::string_view price, double stock) {
  return absl::StrFormat(R"(features:
  - {name: income}
  - {name: past_orders}
  - {name: channel, values: [search, mail, ad]}
arms:
  - {name: sold-out, skip: true}
%sreward: {on_event: %s - 12}
resources:
  - {name: stock, max: 1, on_event: 1}
constraints:
  - {resource: stock, at_most: %.0f}
)",
                         arms, price, stock);
}

std::string Prices(int count) {
  return absl::StrFormat("  - {name: price, range: {from: 20, to: 110, count: %d}}\n", count);
}

std::string DescribePricing(double rounds) {
  return DescribeShop(Prices(19), "level", 0.12 * rounds);
}
std::string DescribeScarce(double rounds) {
  return DescribeShop(Prices(19), "level", rounds / 200);
}
std::string DescribeManyPrices(double rounds) {
  return DescribeShop(Prices(1000), "level", 0.12 * rounds);
}

std::string DescribeManyOffers(double rounds) {
  std::string arms;
  for (int i = 0; i < 1000; ++i) {
    absl::StrAppendFormat(&arms, "  - {name: offer-%d, attributes: {days: %d, price: %d}}\n", i,
                          1 + (i % 10), 20 + (i / 10));
  }
  return DescribeShop(arms, "price", 0.12 * rounds);
}

// A visitor buys if the price is below a worth that is normal around what the features suggest. An
// arm without a level has two attributes: the days to delivery, which lower the worth, and the
// price.
void DrawPricing(const Problem& problem, Dice& dice, Round& round) {
  constexpr std::array kChannelPremium = {6.0, 0.0, -8.0};
  const double wealth = Normal(dice.round);
  const double past_orders = std::floor(6 * dice.round.Next());
  round.context.add_dense(45'000 * std::exp(0.3 * wealth));
  round.context.add_dense(past_orders);
  const double worth = 42 + (10 * wealth) + (3 * past_orders) +
                       kChannelPremium[DrawCategory(problem, dice.round, round)];
  for (size_t i = 1; i < problem.arms.size(); ++i) {
    const Arm& arm = problem.arms[i];
    const double price = arm.has_level() ? arm.level : arm.attributes[1];
    const double wait = arm.has_level() ? 0 : 1.5 * arm.attributes[0];
    round.prospects[i].chance = NormalCdf((worth - wait - price) / 14);
    round.prospects[i].on_event = {price - 12, 1};
  }
}

std::string DescribeCreatives(double rounds) {
  return absl::StrFormat(R"(features:
  - {name: section, values: [news, sport, travel, games]}
arms:
  - {name: house-ad, skip: true}
  - {name: text}
  - {name: banner}
  - {name: video}
  - {name: carousel}
  - {name: sponsor}
reward: {on_event: 1}
resources:
  - {name: spend, max: 0.02}
  - {name: sponsored, max: 1}
constraints:
  - {resource: spend, at_most: %.10g}
  - {resource: sponsored, at_least: %.10g}
)",
                         0.004 * rounds, 0.2 * rounds);
}

void DrawCreatives(const Problem& problem, Dice& dice, Round& round) {
  constexpr size_t kAds = 5;
  constexpr std::array<double, kAds> kFee = {0.002, 0.004, 0.011, 0.007, 0.005};
  constexpr std::array<std::array<double, kAds>, 4> kClickRate = {{
      {0.024, 0.020, 0.030, 0.018, 0.012},
      {0.008, 0.031, 0.072, 0.035, 0.021},
      {0.011, 0.022, 0.041, 0.064, 0.009},
      {0.006, 0.043, 0.058, 0.027, 0.016},
  }};
  const size_t section = DrawCategory(problem, dice.round, round);
  const double surcharge = 0.8 * (dice.round.Next() - 0.5);
  for (size_t ad = 0; ad < kAds; ++ad) {
    round.prospects[ad + 1] = {.chance = kClickRate[section][ad],
                               .on_event = {1, 0, 0},
                               .always = {0, kFee[ad], ad == kAds - 1 ? 1.0 : 0.0},
                               .noise = {0, kFee[ad] * surcharge, 0}};
  }
}

constexpr size_t kLinearFeatures = 6;

std::string DescribeLinear(double rounds) {
  return absl::StrFormat(
      R"(features: [{name: a}, {name: b}, {name: c}, {name: d}, {name: e}, {name: f}]
arms:
  - {name: idle, skip: true}
  - {name: plain}
  - {name: plan-1}
  - {name: plan-2}
  - {name: plan-3}
  - {name: plan-4}
  - {name: plan-5}
  - {name: plan-6}
resources:
  - {name: money, max: 1}
  - {name: staff, max: 1}
  - {name: orders}
constraints:
  - {resource: money, at_most: %.10g}
  - {resource: staff, at_most: %.10g}
  - {resource: orders, at_least: %.10g}
)",
      0.3 * rounds, 0.35 * rounds, 0.48 * rounds);
}

// The paper's setting: each amount is 0 or 1, with a mean that is linear in the context. The plain
// arm earns little and keeps every constraint, so that each world has slack.
void DrawLinear(const Problem& problem, Dice& dice, Round& round) {
  constexpr std::array kPlainMeans = {0.22, 0.25, 0.25, 0.75};
  for (size_t i = 0; i < kLinearFeatures; ++i) round.context.add_dense((2 * dice.round.Next()) - 1);
  for (size_t outcome = 0; outcome < problem.outcomes.size(); ++outcome) {
    const double luck = dice.round.Next();
    for (size_t arm = 1; arm < problem.arms.size(); ++arm) {
      double mean = arm == 1 ? kPlainMeans[outcome] : 0.35 + (0.3 * dice.world.Next());
      const double reach = (arm == 1 ? 0.2 : 0.35) / kLinearFeatures;
      for (const double feature : round.context.dense())
        mean += reach * (2 * dice.world.Next() - 1) * feature;
      round.prospects[arm].always[outcome] = mean;
      round.prospects[arm].noise[outcome] = (luck < mean ? 1 : 0) - mean;
    }
  }
}

constexpr std::array kScenarios = {
    Scenario{"bidding", "first-price auctions with a budget and a floor on the return",
             DescribeBidding, DrawBidding},
    Scenario{"second-price", "second-price auctions with a budget", DescribeSecondPrice,
             DrawBidding},
    Scenario{"target-cpa", "the same, for rare conversions at a target cost per action",
             DescribeTargetCpa, DrawTargetCpa},
    Scenario{"pricing", "posted prices with limited stock", DescribePricing, DrawPricing},
    Scenario{"scarce", "the same, with stock for 1 visitor in 200", DescribeScarce, DrawPricing},
    Scenario{"many-prices", "the same as pricing, with 1,000 levels", DescribeManyPrices,
             DrawPricing},
    Scenario{"many-offers", "the same, with 1,000 arms that have attributes and no level",
             DescribeManyOffers, DrawPricing},
    Scenario{"creatives", "rare clicks with a budget and a promise to a sponsor", DescribeCreatives,
             DrawCreatives},
    Scenario{"linear", "linear outcomes with two caps and a floor, drawn from the seed",
             DescribeLinear, DrawLinear},
};

}  // namespace

std::string DescribeAuction(absl::string_view cost, absl::string_view reward) {
  return absl::StrFormat(R"(features:
  - {name: value}
  - {name: viewability}
  - {name: device, values: [phone, tablet, desktop]}
arms:
  - {name: no-bid, skip: true}
  - {name: bid, range: {from: 0.25, to: 8, count: 20, spacing: geometric, round_to: 0.01}}
reward: {on_event: %s}
resources:
  - {name: spend, max: level, on_event: %s}
)",
                         reward, cost);
}

std::span<const Scenario> Scenarios() { return kScenarios; }

}  // namespace bursar
