#include "tests/sweep/item_worlds.h"

#include <absl/strings/str_format.h>

#include "client/simulation/item_yardsticks.h"
#include "client/simulation/local_endpoint.h"
#include "client/simulation/popularity.h"
#include "client/simulation/scenario.h"
#include "common/status.h"
#include "server/config/compile.h"
#include "server/config/instance_file.h"
#include "server/oracle/regression.h"
#include "tests/support/fakes.h"
#include "tests/sweep/dice.h"

namespace bursar::sweep {
namespace {

constexpr absl::Time kFirstRound = absl::FromUnixSeconds(1'803'859'200);
constexpr absl::Duration kRoundGap = absl::Seconds(10);
constexpr size_t kBrands = 6;
constexpr size_t kBids = 8;

enum class ItemArms : uint8_t { kOne, kCreatives, kBids };
enum class ItemRule : uint8_t { kViewCap, kSpendCap, kSoftCap, kFloor, kRatio };

// The outcomes are the reward, views, spend and wins.
struct ItemMarket {
  struct Truth {
    double worth;
    std::vector<double> log_odds;  // By arm, without the skip.
    uint64_t first_round;          // It runs from here up to the end, but for the pause.
    uint64_t end_round;
    uint64_t pause_round;
    uint64_t resume_round;

    bool RunsIn(uint64_t round) const {
      return round >= first_round && round < end_round &&
             (round < pause_round || round >= resume_round);
    }
  };

  uint64_t seed;
  ItemArms arms;
  size_t allowed;
  Popularity popularity;
  double unit;
  double slope;
  std::vector<Truth> truths = {};

  size_t CountArms() const {
    return arms == ItemArms::kOne ? 1 : (arms == ItemArms::kBids ? kBids : 3);
  }

  // A bid is paid if it wins. Any other arm costs the same for each view.
  void Draw(uint64_t index, ItemRound& round) const {
    Random dice = RandomFor(index, seed);
    const double appeal = Normal(dice);
    round.request.mutable_context()->add_dense(appeal);
    round.luck = dice.Next();
    for (const size_t i : popularity.DrawSome(allowed, dice)) {
      const double score = Normal(dice);
      v1::ItemCandidate& candidate = *round.request.add_items();
      candidate.set_name(absl::StrCat("item-", i));
      (*candidate.mutable_attributes())["score"] = score;
      for (size_t arm = 0; truths[i].RunsIn(index) && arm < CountArms(); ++arm) {
        const double chance = Logistic(truths[i].log_odds[arm] + (slope * (score + (appeal / 2))));
        const double bid = arms == ItemArms::kBids ? unit * static_cast<double>(arm + 1) : 0;
        round.options.push_back(
            {i, arm + 1, chance, {truths[i].worth, 0, bid, 1}, {0, 1, bid > 0 ? 0 : unit, 0}});
      }
    }
  }
};

std::string DateOfRound(uint64_t round) {
  return absl::FormatTime(absl::RFC3339_sec, kFirstRound + (round * kRoundGap),
                          absl::UTCTimeZone());
}

void DrawTruths(size_t items, uint64_t rounds, bool dated, Dice& dice, ItemMarket& market) {
  const double base = dice.Between(-3.5, -1);
  const double spread = dice.Between(0, 0.8);
  const double worth_spread = dice.Between(0, 1.2);
  const double reward_unit = dice.Scale(1e-3, 1e3);
  std::array<double, kBrands> brands{};
  for (double& brand : brands) brand = spread * dice.Normal() / 2;
  for (size_t i = 0; i < items; ++i) {
    ItemMarket::Truth truth{
        reward_unit * dice.LogNormal(worth_spread), {}, 0, rounds, rounds, rounds};
    const double own = base + brands[i % kBrands] + (spread * dice.Normal());
    for (size_t arm = 0; arm < market.CountArms(); ++arm) {
      const auto rank = static_cast<double>(arm);
      truth.log_odds.push_back(own + (market.arms == ItemArms::kBids
                                          ? 1.6 * std::log(rank + 1)
                                          : (0.2 * rank) + (spread * dice.Normal() / 2)));
    }
    // In whole batches, so that the world and the server agree on when that is.
    const auto round_at = [&](double low, double high) {
      return static_cast<uint64_t>(dice.Between(low, high) * static_cast<double>(rounds)) / 32 * 32;
    };
    if (dated && dice.Chance(0.6)) truth.first_round = round_at(0, 0.4);
    if (dated && dice.Chance(0.6)) truth.end_round = round_at(0.7, 1);
    if (dated && dice.Chance(0.2)) {
      truth.pause_round = round_at(0.4, 0.5);
      truth.resume_round = round_at(0.51, 0.6);
    }
    market.truths.push_back(std::move(truth));
  }
}

// What each item would bring if it got every request that allows it, with a middling arm.
std::vector<Amounts> AppetitesOf(const ItemMarket& market, uint64_t rounds) {
  std::vector<Amounts> appetites(market.truths.size(), Amounts(4, 0.0));
  for (uint64_t index = 0; index < rounds; ++index) {
    ItemRound round;
    market.Draw(index, round);
    for (const ItemOption& option : round.options) {
      if (option.arm != (market.CountArms() + 1) / 2) continue;
      for (size_t i = 0; i < 4; ++i) appetites[option.item][i] += option.Mean(i);
    }
  }
  return appetites;
}

std::string RuleText(ItemRule rule) {
  constexpr std::array kRules = {"resource: views, at_most: 0", "resource: spend, at_most: 0",
                                 "resource: spend, at_most: 0, hard: false",
                                 "resource: views, at_least: 0",
                                 "resource: spend, per: wins, at_most: 1"};
  return absl::StrCat("  - {name: own, ", kRules[static_cast<size_t>(rule)],
                      ", for_each: [item]}\n");
}

// Floors leave two fifths of the requests free, and an item with next to none gets no floor.
double DrawBound(ItemRule rule, const Amounts& appetite, size_t allowed, Dice& dice) {
  const double share = dice.Scale(0.05, 1.5) / static_cast<double>(allowed);
  switch (rule) {
    case ItemRule::kViewCap:
      return std::ceil(share * appetite[1]);
    case ItemRule::kFloor:
      return std::floor(dice.Between(0, 0.6) * appetite[1] / static_cast<double>(allowed));
    case ItemRule::kRatio:
      return appetite[3] > 0 ? dice.Between(0.7, 1.2) * appetite[2] / appetite[3] : 1;
    default:
      return share * appetite[2];
  }
}

void AddItem(size_t index, const ItemMarket::Truth& truth, double bound, ItemWorld& world) {
  v1::Item item;
  item.set_name(absl::StrCat("item-", index));
  (*item.mutable_attributes())["worth"] = truth.worth;
  (*item.mutable_labels())["brand"] = absl::StrCat(index % kBrands);
  (*item.mutable_bounds())["own"] = bound;
  if (truth.first_round > 0) item.set_start(DateOfRound(truth.first_round));
  if (truth.end_round < world.rounds) item.set_end(DateOfRound(truth.end_round));
  world.items.push_back(item);
  if (truth.pause_round == world.rounds) return;
  world.changes.emplace(truth.resume_round, item);
  item.set_paused(true);
  world.changes.emplace(truth.pause_round, item);
}

std::string ItemFileOf(const ItemMarket& market, uint64_t rounds, bool dated,
                       const std::string& constraints) {
  const bool bids = market.arms == ItemArms::kBids;
  const std::string arms =
      bids ? absl::StrFormat("{range: {from: 1, to: %d, count: %d}}", kBids, kBids)
           : (market.arms == ItemArms::kOne ? "{name: a}" : "{name: a}, {name: b}, {name: c}");
  const std::string spend = absl::StrFormat("%s%.17g", bids ? "level * " : "", market.unit);
  return absl::StrFormat(
      "name: items\nhorizon: {%s}\nfeatures: [{name: appeal}, {name: brand, buckets: 16}]\n"
      "attributes: [{name: worth}, {name: score}]\narms: [{name: none, skip: true}, %s]\n"
      "reward: {on_event: worth}\nresources:\n  - {name: views, max: 1}\n"
      "  - {name: spend, max: %s%s}\n  - {name: wins, on_event: 1}\nconstraints:\n%s"
      "reports: {timeout: 1d}\nlearner: {seed: %d}\n",
      dated ? absl::StrCat("start: ", DateOfRound(0), ", end: ", DateOfRound(rounds))
            : absl::StrCat("decisions: ", rounds),
      arms, spend, bids ? ", on_event: " + spend : "", constraints, market.seed);
}

absl::Status CheckItemBooks(const ItemLimits& limits, const ItemScore& score, Endpoint& endpoint) {
  for (size_t i = 0; i < limits.all().size(); ++i) {
    if (limits.all()[i].rule.name != "own") continue;
    v1::GetItemsRequest request;
    request.add_names(limits.all()[i].key);
    BURSAR_ASSIGN_OR_RETURN(const v1::GetItemsResponse books, endpoint.GetItems(request));
    if (books.items(0).resources(0).used() != score.totals[i][1])
      return absl::InternalError("the books differ for " + limits.all()[i].key);
  }
  return absl::OkStatus();
}

}  // namespace

DrawnItems DrawItemWorld(uint64_t seed) {
  Dice dice(seed);
  const auto items = dice.OneOf<size_t>({6, 40, 300, 1500});
  const auto rounds = dice.OneOf<uint64_t>({32'000, 96'000});
  const bool dated = dice.Chance(0.4);
  const auto rule = static_cast<ItemRule>(dice.Below(5));
  ItemMarket market{seed,
                    static_cast<ItemArms>(dice.Below(3)),
                    dice.OneOf<size_t>({1, 3, 6}),
                    Popularity(items, dice.Scale(1, 30)),
                    std::exp2(std::floor(dice.Between(-10, 10))),
                    dice.Between(0.3, 1)};
  DrawTruths(items, rounds, dated, dice, market);

  constexpr std::array kArmNames = {"one arm", "creatives", "bids"};
  constexpr std::array kRuleNames = {"view cap", "spend cap", "soft cap", "floor", "ratio"};
  DrawnItems drawn{
      {"", rounds, {}},
      {absl::StrCat(items, " items"), kRuleNames[static_cast<size_t>(rule)],
       kArmNames[static_cast<size_t>(market.arms)], absl::StrCat(market.allowed, " in a request")},
      dice.OneOf<uint64_t>({0, 0, 500})};
  if (dated) drawn.traits.emplace_back("dates");
  if (drawn.delay > 0) drawn.traits.emplace_back("slow reports");
  const std::vector<Amounts> appetites = AppetitesOf(market, rounds);
  for (size_t i = 0; i < items; ++i)
    AddItem(i, market.truths[i], DrawBound(rule, appetites[i], market.allowed, dice), drawn.world);

  std::string constraints = RuleText(rule);
  const bool per_brand = dice.Chance(0.5);
  if (rule != ItemRule::kFloor && dice.Chance(0.5)) {
    drawn.traits.emplace_back(per_brand ? "brand cap" : "shared cap");
    const double views = dice.Between(0.05, 0.4) * static_cast<double>(rounds);
    absl::StrAppendFormat(&constraints, "  - {resource: views, at_most: %.0f%s}\n",
                          per_brand ? views / kBrands : views,
                          per_brand ? ", for_each: [brand]" : "");
  }
  drawn.world.instance_file = ItemFileOf(market, rounds, dated, constraints);
  drawn.world.draw = std::bind_front(&ItemMarket::Draw, std::move(market));
  return drawn;
}

absl::StatusOr<ItemResult> PlayItemWorld(const DrawnItems& drawn) {
  const ItemWorld& world = drawn.world;
  BURSAR_ASSIGN_OR_RETURN(const v1::InstanceConfig config,
                          ParseInstanceFile(world.instance_file, "items"));
  BURSAR_ASSIGN_OR_RETURN(const Problem problem, Compile(config));
  ManualClock clock;
  SeededEntropy entropy;
  BURSAR_ASSIGN_OR_RETURN(const auto endpoint, MakeClockedEndpoint(config, entropy, clock));
  PlayOptions options;
  options.delay = drawn.delay;
  BURSAR_ASSIGN_OR_RETURN(const ItemScore score,
                          PlayItems(world, problem, *endpoint, options, [&](uint64_t round) {
                            clock.Set(kFirstRound + (round * kRoundGap));
                          }));
  const ItemLimits limits(problem, world.items);
  BURSAR_RETURN_IF_ERROR(CheckItemBooks(limits, score, *endpoint));

  ItemResult result{score.expected_reward / OptimumOfItems(world, problem)};
  for (size_t i = 0; i < limits.all().size(); ++i) {
    const Constraint& rule = limits.all()[i].rule;
    const size_t missed = rule.IsMetBy(score.totals[i]) ? 0 : 1;
    result.caps_broken += rule.is_hard() ? missed : 0;
    if (!rule.is_hard()) result.promises.Add({1, missed});
    if (!rule.is_hard() && score.totals[i][3] >= 30) result.large_promises.Add({1, missed});
    if (rule.name == "own")
      result.data += score.totals[i][3] / static_cast<double>(world.items.size());
  }
  return result;
}

}  // namespace bursar::sweep
