#include "client/replay/replay.h"

#include <cmath>
#include <random>
#include <sstream>

#include "client/simulation/local_endpoint.h"
#include "common/status.h"
#include "tests/support/fakes.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

// With no instance file given, one is made for the log.
absl::StatusOr<ReplayResult> ReplayText(const std::string& log, Market market, const Budget& budget,
                                        const std::string& yaml = "") {
  ReplayOptions options;
  options.columns.market = market;
  options.columns.threshold = "price";
  if (market != Market::kPostedPrice) options.columns.value = "value";
  std::istringstream input(log);
  BURSAR_ASSIGN_OR_RETURN(TableReader table, TableReader::Open(input, "log", {}));
  BURSAR_ASSIGN_OR_RETURN(const LogSurvey survey, SurveyLog(table, options.columns));
  SeededEntropy entropy;
  const v1::InstanceConfig config =
      ConfigFrom(yaml.empty() ? InstanceFileFor(survey, options.columns, budget, 1) : yaml);
  return Replay(table, survey, *Must(MakeLocalEndpoint(config, entropy)), options);
}

constexpr const char* kThreeAuctions = "price,value\n10,1\n4,2\n3,3\n";

// Twice the value wins the last two. It pays their prices of 4 and 3, or its own bids of 4 and 6.
TEST(Hindsight, FindsTheBestProportionalBid) {
  const Score second =
      Must(ReplayText(kThreeAuctions, Market::kSecondPrice, {7, {}})).benchmark.score;
  EXPECT_EQ(std::tuple(second.wins, second.reward, second.cost), std::tuple(2, 5, 7));
  const Score first =
      Must(ReplayText(kThreeAuctions, Market::kFirstPrice, {10, {}})).benchmark.score;
  EXPECT_EQ(std::tuple(first.wins, first.reward, first.cost), std::tuple(2, 5, 10));
  EXPECT_EQ(Must(ReplayText(kThreeAuctions, Market::kFirstPrice, {9, {}})).benchmark.score.reward,
            3);
}

TEST(Hindsight, FindsTheBestFixedPriceForTheStock) {
  const std::string log = "price\n5\n5\n5\n5\n8\n9\n";
  EXPECT_EQ(Must(ReplayText(log, Market::kPostedPrice, {})).benchmark.score.reward, 6 * 5);
  EXPECT_EQ(Must(ReplayText(log, Market::kPostedPrice, {3, {}})).benchmark.score.reward, 2 * 8);
}

TEST(Hindsight, EarnsByTheInstancesOwnFormula) {
  const std::string yaml =
      "features: [{name: cost}]\narms: [{name: p, level: 6}]\nreward: {on_event: level - cost}";
  const ReplayResult result =
      Must(ReplayText("price,cost\n5,4\n5,4\n8,4\n", Market::kPostedPrice, {}, yaml));
  EXPECT_EQ(result.benchmark.setting, 8);
  EXPECT_EQ(result.benchmark.score.reward, 8 - 4);
  EXPECT_EQ(result.score.reward, 6 - 4);
  EXPECT_EQ(result.status.reward(), 6 - 4);
}

TEST(Hindsight, TakesAFormulaThatIsStraightOverTheArms) {
  const std::string yaml =
      "arms: [{range: {from: 20, to: 40, count: 3}}]\n"
      "reward: {on_event: max(level - 12, 0)}";
  EXPECT_EQ(Must(ReplayText("price\n30\n", Market::kPostedPrice, {}, yaml)).benchmark.score.reward,
            18);
}

class HeavyTailedAuctions : public testing::TestWithParam<Market> {};

// Prices bunch at round numbers, and one row in a thousand is worth a thousand others.
TEST_P(HeavyTailedAuctions, SpendTheBudgetAndNearTheBenchmark) {
  std::mt19937_64 random(1);
  std::string log = "price,value\n";
  for (int row = 0; row < 60'000; ++row) {
    const double price =
        random() % 4 == 0 ? 50 : std::ceil(std::lognormal_distribution<>(4, 0.7)(random));
    const double value =
        std::lognormal_distribution<>(-9, 1)(random) * (random() % 1000 == 0 ? 1000 : 1);
    absl::StrAppend(&log, price, ",", value, "\n");
  }
  const ReplayResult result = Must(ReplayText(log, GetParam(), {{}, 0.125}));
  EXPECT_LE(result.score.cost, result.budget);
  EXPECT_GE(result.score.cost, 0.99 * result.budget);
  EXPECT_EQ(result.status.resources(0).used(), result.score.cost);
  EXPECT_GT(result.score.reward, 0.9 * result.benchmark.score.reward);
}

INSTANTIATE_TEST_SUITE_P(Markets, HeavyTailedAuctions,
                         testing::Values(Market::kFirstPrice, Market::kSecondPrice),
                         [](const auto& test) {
                           return test.param == Market::kFirstPrice ? "FirstPrice" : "SecondPrice";
                         });

TEST(Replay, RefusesAnInstanceThatDoesNotFitTheLog) {
  const auto replay = [](const std::string& yaml) {
    return ReplayText(kThreeAuctions, Market::kFirstPrice, {}, yaml);
  };
  const std::string arms = "arms: [{name: a, level: 2}]\n";
  EXPECT_THAT(replay("arms: [{name: a}]"), Fails(kInvalid, "all have a level"));
  EXPECT_THAT(replay(arms + "features: [{name: price}]"), Fails(kInvalid, "the threshold itself"));
  EXPECT_THAT(replay(arms + "features: [{name: x}]\noffer: x"),
              Fails(kInvalid, "--feature x=COLUMN"));
  EXPECT_THAT(replay(arms + "reward: {on_event: 5}"), Fails(kInvalid, "--value does not fit"));
  EXPECT_THAT(replay(arms + "features: [{name: v}]\nreward: {on_event: v * level * level}"),
              Fails(kInvalid, "not a straight line"));
}

TEST(Replay, SaysWhatMakesTheComparisonUneven) {
  const ReplayResult result =
      Must(ReplayText(kThreeAuctions, Market::kFirstPrice, {}, R"(features: [{name: age}]
arms: [{name: a, level: 5}]
resources: [{name: spend}]
constraints: [{resource: spend, at_least: 1}])"));
  EXPECT_THAT(result.warnings,
              testing::ElementsAre(testing::HasSubstr("need not keep 'spend floor'"),
                                   testing::HasSubstr("the log has 3 rows"),
                                   testing::HasSubstr("'age' has no column")));
}

}  // namespace
}  // namespace bursar
