// The built-in scenarios with items.
#include <absl/strings/str_format.h>

#include <array>
#include <cmath>

#include "client/simulation/item_world.h"
#include "client/simulation/normal.h"
#include "client/simulation/popularity.h"
#include "client/simulation/scenario.h"

namespace bursar {
namespace {

std::string ItemFile(absl::string_view name, uint64_t rounds, uint64_t seed,
                     absl::string_view body) {
  return absl::StrFormat(
      "# For `bursar simulate %s`.\nname: simulated-%s\nhorizon: {decisions: %d}\n%slearner: "
      "{seed: "
      "%d}\n",
      name, name, rounds, body, seed);
}

constexpr const char* kAdServer = R"(features:
  - {name: device, values: [phone, tablet, desktop]}
  - {name: advertiser, buckets: 64}
attributes: [{name: per_click}, {name: score}]
arms:
  - {name: house-ad, skip: true}
  - {name: show}
reward: {on_event: per_click}
resources:
  - {name: views, max: 1}
constraints:
  - {name: views, resource: views, at_most: 0, for_each: [item]}
)";

// Each request allows a few campaigns, with a score from an upstream model. That model knows
// nothing of how good each advertiser's and each campaign's creatives are.
ItemWorld MakeAdServer(uint64_t rounds, uint64_t seed) {
  constexpr size_t kCampaigns = 200;
  constexpr size_t kAdvertisers = 25;
  constexpr size_t kAllowed = 6;
  Random random(seed);
  const Popularity popularity(kCampaigns, 10);
  ItemWorld world{ItemFile("ad-server", rounds, seed, kAdServer), rounds, {}};
  std::array<double, kAdvertisers> house_style{};
  for (double& style : house_style) style = 0.25 * Normal(random);
  std::vector<double> quality;
  for (size_t i = 0; i < kCampaigns; ++i) {
    v1::Item& item = world.items.emplace_back();
    item.set_name(absl::StrFormat("campaign-%03d", i));
    (*item.mutable_labels())["advertiser"] = absl::StrCat("advertiser-", i % kAdvertisers);
    (*item.mutable_attributes())["per_click"] =
        std::round(60 * std::exp(0.6 * Normal(random))) / 100;
    const double allowed = static_cast<double>(rounds * kAllowed) * popularity.ShareOf(i);
    (*item.mutable_bounds())["views"] = std::ceil(allowed * (0.02 + (0.18 * random.Next())));
    quality.push_back(std::exp(house_style[i % kAdvertisers] + (0.25 * Normal(random))));
  }
  world.draw = [=, items = world.items](uint64_t index, ItemRound& round) {
    constexpr std::array kDevices = {"phone", "tablet", "desktop"};
    constexpr std::array kDeviceFactor = {1.2, 1.0, 0.7};
    Random dice = RandomFor(index, seed);
    const auto device = static_cast<size_t>(dice.Next() * kDevices.size());
    (*round.request.mutable_context()->mutable_categorical())["device"] = kDevices[device];
    round.luck = dice.Next();
    for (const size_t i : popularity.DrawSome(kAllowed, dice)) {
      const double score = 0.04 * std::exp(0.6 * Normal(dice));
      v1::ItemCandidate& candidate = *round.request.add_items();
      candidate.set_name(items[i].name());
      (*candidate.mutable_attributes())["score"] = score;
      round.options.push_back({i,
                               1,
                               std::min(1.0, score * quality[i] * kDeviceFactor[device]),
                               {items[i].attributes().at("per_click"), 0},
                               {0, 1}});
    }
  };
  return world;
}

constexpr const char* kCatalogue = R"(features:
  - {name: past_orders}
attributes: [{name: listed}]
arms:
  - {name: sold-out, skip: true}
  - {name: price, range: {from: 0.7, to: 1.6, count: 10}}
offer: level * listed
reward: {on_event: offer - 0.4 * listed}
resources:
  - {name: stock, max: 1, on_event: 1}
constraints:
  - {name: stock, resource: stock, at_most: 0, for_each: [item]}
)";

// Each visitor looks at one product. Its list price is somewhat off, and some products' buyers mind
// the price more than others'.
ItemWorld MakeCatalogue(uint64_t rounds, uint64_t seed) {
  constexpr size_t kProducts = 500;
  constexpr size_t kLevels = 10;
  Random random(seed);
  const Popularity popularity(kProducts, 15);
  ItemWorld world{ItemFile("catalogue", rounds, seed, kCatalogue), rounds, {}};
  std::vector<double> worth;
  std::vector<double> spread;
  for (size_t i = 0; i < kProducts; ++i) {
    v1::Item& item = world.items.emplace_back();
    item.set_name(absl::StrFormat("product-%03d", i));
    (*item.mutable_attributes())["listed"] = std::ceil(30 * std::exp(0.8 * Normal(random)));
    const double visits = static_cast<double>(rounds) * popularity.ShareOf(i);
    (*item.mutable_bounds())["stock"] = std::ceil(visits * (0.05 + (0.4 * random.Next())));
    worth.push_back(0.9 + (0.15 * Normal(random)));
    spread.push_back(0.25 * std::exp(0.2 * Normal(random)));
  }
  world.draw = [=, items = world.items](uint64_t index, ItemRound& round) {
    Random dice = RandomFor(index, seed);
    const size_t i = popularity.DrawSome(1, dice).front();
    const double past_orders = std::floor(6 * dice.Next());
    round.request.mutable_context()->add_dense(past_orders);
    round.request.add_items()->set_name(items[i].name());
    round.luck = dice.Next();
    const double listed = items[i].attributes().at("listed");
    for (size_t arm = 1; arm <= kLevels; ++arm) {
      const double level = 0.6 + (0.1 * static_cast<double>(arm));
      const double chance = NormalCdf((worth[i] + (0.06 * (past_orders - 2)) - level) / spread[i]);
      round.options.push_back({i, arm, chance, {(level - 0.4) * listed, 1}, {0, 0}});
    }
  };
  return world;
}

constexpr std::array kItemScenarios = {
    ItemScenario{"ad-server", "200 campaigns, each with its own budget of views", MakeAdServer},
    ItemScenario{"catalogue", "prices for 500 products, each with its own stock", MakeCatalogue},
};

}  // namespace

std::span<const ItemScenario> ItemScenarios() { return kItemScenarios; }

}  // namespace bursar
