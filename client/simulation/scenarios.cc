#include "client/simulation/scenarios.h"

#include <absl/strings/str_format.h>

#include <array>
#include <cmath>
#include <numbers>

#include "server/base/hash.h"
#include "server/base/little_endian.h"
#include "server/base/status.h"
#include "server/config/name_index.h"

namespace bursar {
namespace {

double Normal(Random& random) {
  const double radius = std::sqrt(-2 * std::log1p(-random.Next()));
  return radius * std::cos(2 * std::numbers::pi * random.Next());
}

double NormalCdf(double x) { return std::erfc(-x / std::numbers::sqrt2) / 2; }

// Draws a value of the scenario's one categorical feature, and returns its position.
size_t DrawCategory(const Problem& problem, Random& random, Round& round) {
  const NameIndex& values = problem.categoricals[0].values;
  const auto index = static_cast<size_t>(random.Next() * static_cast<double>(values.size()));
  (*round.context.mutable_categorical())[problem.categorical_names[0]] = values[index];
  return index;
}

std::string DescribeBidding(double rounds) {
  return absl::StrFormat(R"(features:
  - {name: value}
  - {name: viewability}
  - {name: device, values: [phone, tablet, desktop]}
arms:
  - {name: no-bid, skip: true}
  - {name: bid, range: {from: 0.25, to: 8, count: 20, spacing: geometric, round_to: 0.01}}
reward: {on_event: value}
resources:
  - {name: spend, max: level, on_event: level}
constraints:
  - {resource: spend, at_most: %.10g}
  - {resource: reward, per: spend, at_least: 3}
)",
                         0.55 * rounds);
}

// The highest rival bid is log-normal, and rises with what the impression is worth.
void DrawBidding(const Problem& problem, Random& random, Round& round) {
  constexpr std::array kDevicePremium = {-0.15, 0.0, 0.25};
  const double appeal = Normal(random);
  const double value = 3 * std::exp(0.7 * appeal);
  const double viewability = random.Next();
  round.context.add_dense(value);
  round.context.add_dense(viewability);
  const double log_rival =
      (0.25 * appeal) + (0.8 * viewability) + kDevicePremium[DrawCategory(problem, random, round)];
  for (size_t arm = 1; arm < problem.arms.size(); ++arm) {
    const double bid = problem.arms[arm].level;
    round.prospects[arm].chance = NormalCdf((std::log(bid) - log_rival) / 0.5);
    round.prospects[arm].on_event = {value, bid};
  }
}

std::string DescribePricing(double rounds) {
  return absl::StrFormat(R"(features:
  - {name: income}
  - {name: past_orders}
  - {name: channel, values: [search, mail, ad]}
arms:
  - {name: sold-out, skip: true}
  - {name: price, range: {from: 20, to: 110, count: 19}}
reward: {on_event: level - 12}
resources:
  - {name: stock, max: 1, on_event: 1}
constraints:
  - {resource: stock, at_most: %.0f}
)",
                         0.12 * rounds);
}

// A visitor buys if the price is below a worth that is normal around what the features suggest.
void DrawPricing(const Problem& problem, Random& random, Round& round) {
  constexpr std::array kChannelPremium = {6.0, 0.0, -8.0};
  const double wealth = Normal(random);
  const double past_orders = std::floor(6 * random.Next());
  round.context.add_dense(45'000 * std::exp(0.3 * wealth));
  round.context.add_dense(past_orders);
  const double worth = 42 + (10 * wealth) + (3 * past_orders) +
                       kChannelPremium[DrawCategory(problem, random, round)];
  for (size_t arm = 1; arm < problem.arms.size(); ++arm) {
    const double price = problem.arms[arm].level;
    round.prospects[arm].chance = NormalCdf((worth - price) / 14);
    round.prospects[arm].on_event = {price - 12, 1};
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

void DrawCreatives(const Problem& problem, Random& random, Round& round) {
  constexpr size_t kAds = 5;
  constexpr std::array<double, kAds> kFee = {0.002, 0.004, 0.011, 0.007, 0.005};
  constexpr std::array<std::array<double, kAds>, 4> kClickRate = {{
      {0.024, 0.020, 0.030, 0.018, 0.012},
      {0.008, 0.031, 0.072, 0.035, 0.021},
      {0.011, 0.022, 0.041, 0.064, 0.009},
      {0.006, 0.043, 0.058, 0.027, 0.016},
  }};
  const size_t section = DrawCategory(problem, random, round);
  const double demand = 0.6 + (0.8 * random.Next());
  for (size_t ad = 0; ad < kAds; ++ad) {
    round.prospects[ad + 1] = {.chance = kClickRate[section][ad],
                               .on_event = {1, 0, 0},
                               .always = {0, kFee[ad] * demand, ad == kAds - 1 ? 1.0 : 0.0}};
  }
}

constexpr std::array kScenarios = {
    Scenario{"bidding", "first-price auctions with a budget and a floor on the return",
             DescribeBidding, DrawBidding},
    Scenario{"pricing", "posted prices with limited stock", DescribePricing, DrawPricing},
    Scenario{"creatives", "rare clicks with a budget and a promise to a sponsor", DescribeCreatives,
             DrawCreatives},
};

}  // namespace

std::string Scenario::InstanceFile(uint64_t rounds, uint64_t seed) const {
  return absl::StrFormat(
      "# For `bursar simulate %s`: %s.\nname: simulated-%s\nhorizon: {decisions: %d}\n%slearner: "
      "{seed: %d}\n",
      name, summary, name, rounds, describe(static_cast<double>(rounds)), seed);
}

void Scenario::Draw(const Problem& problem, uint64_t seed, uint64_t index, Round& round) const {
  std::string key;
  AppendLittleEndian(index, key);
  Random random(StableHash(key, seed));
  const Amounts nothing(problem.outcomes.size(), 0.0);
  round.context.Clear();
  round.prospects.assign(problem.arms.size(), {0, nothing, nothing});
  round.luck = random.Next();
  draw(problem, random, round);
}

std::span<const Scenario> Scenarios() { return kScenarios; }

absl::StatusOr<Scenario> FindScenario(absl::string_view name) {
  NameIndex names;
  for (const Scenario& scenario : kScenarios) names.Add(scenario.name);
  BURSAR_ASSIGN_OR_RETURN(const size_t index, names.Require("scenario", name));
  return kScenarios[index];
}

}  // namespace bursar
