#include "server/oracle/regression_oracle.h"

#include <cmath>
#include <random>

#include "server/oracle/aggregating_oracle.h"
#include "server/oracle/ridge_regression.h"
#include "server/oracle/second_price.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

class OracleTest : public testing::Test {
 protected:
  void Use(const std::string& yaml) {
    problem_ = ProblemFrom(yaml);
    oracle_ = MakeAggregatingOracle(problem_, Must(MakeRegressionOracle(problem_)));
  }

  Amounts Predict(const Context& context, size_t arm, const std::vector<double>& attributes = {}) {
    action_.arm = arm;
    action_.attributes = attributes;
    problem_.Evaluate(context.numeric, action_);
    oracle_->Observe(context, {&action_, 1});
    oracle_->Predict(context, {&action_, 1}, predictions_);
    Amounts predicted;
    for (size_t i = 0; i < predictions_.means.rows(); ++i)
      predicted.push_back(predictions_.means[i][0]);
    return predicted;
  }

  void Teach(const Context& context, size_t arm, const Observation& seen,
             const std::vector<double>& attributes = {}) {
    Predict(context, arm, attributes);
    oracle_->Learn(context, action_, seen);
  }

  double Uniform(double low = 0, double high = 1) {
    return std::uniform_real_distribution<>(low, high)(random_);
  }

  // Of the last prediction.
  double doubt() const { return predictions_.variances[kReward][0]; }

 private:
  Problem problem_;
  std::unique_ptr<Oracle> oracle_;
  Action action_;
  Predictions predictions_;
  std::mt19937_64 random_{3};
};

TEST(Moments, WeighsTheNthSampleByN) {
  Moments moments;
  for (const double sample : {4.0, 1.0, 2.0}) moments.Add(sample);
  EXPECT_DOUBLE_EQ(moments.mean(), (4 + 2 * 1 + 3 * 2) / 6.0);
  EXPECT_DOUBLE_EQ(moments.variance(), (4 + 2 * 1 + 3 * 0) / 6.0);
}

TEST_F(OracleTest, LearnsEachArmInRawUnits) {
  Use("features: [{name: income}]\narms: [{name: a}, {name: b}]");
  for (int i = 0; i < 20'000; ++i) {
    const double income = Uniform(1e6, 2e6);
    Teach({{income}, {}}, i % 2, {{i % 2 == 0 ? income * 1e-9 : 0.003 - (income * 1e-9)}});
  }
  EXPECT_NEAR(Predict({{1.2e6}, {}}, 0)[kReward], 0.0012, 2e-5);
  EXPECT_NEAR(Predict({{1.2e6}, {}}, 1)[kReward], 0.0018, 2e-5);
}

TEST_F(OracleTest, LearnsNarrowAndWideCategories) {
  Use("features: [{name: narrow, values: [x, y]}, {name: wide, buckets: 5000}]\narms: [{name: a}]");
  for (int i = 0; i < 6000; ++i)
    Teach({{}, {i % 2, 1000 * (i % 3)}}, 0, {{(i % 2) + (10.0 * (i % 3))}});
  EXPECT_NEAR(Predict({{}, {1, 0}}, 0)[kReward], 1, 0.2);
  EXPECT_NEAR(Predict({{}, {0, 2000}}, 0)[kReward], 20, 0.2);
}

TEST_F(OracleTest, UsesAttributesThatComeWithTheRequest) {
  Use("attributes: [{name: score}]\narms: [{name: a}]");
  for (int i = 0; i < 10'000; ++i) {
    const double score = Uniform();
    Teach({}, 0, {{2 * score}}, {score});
  }
  EXPECT_NEAR(Predict({}, 0, {0.8})[kReward], 1.6, 0.03);
}

TEST_F(OracleTest, PredictsTheEventAtALevelThatWasNeverTried) {
  Use(R"(arms: [{range: {from: 10, to: 50, count: 5}}]
reward: {on_event: level - 5}
resources: [{name: stock, on_event: 1}, {name: views}])");
  for (int i = 0; i < 40'000; ++i) {
    const size_t arm = (i % 4) + (i % 4 >= 2 ? 1 : 0);
    const double price = 10.0 * static_cast<double>(arm + 1);
    const double sold = Uniform() < 1 / (1 + std::exp((price - 30) / 8)) ? 1 : 0;
    Teach({}, arm, {{sold * (price - 5), sold, 1}, sold > 0});
  }
  const Amounts predicted = Predict({}, 2);
  EXPECT_NEAR(predicted[1], 0.5, 0.04);
  EXPECT_DOUBLE_EQ(predicted[kReward], 25 * predicted[1]);
  EXPECT_NEAR(predicted[2], 1, 0.01);
}

// Against a uniform rival price, a bid b wins with chance b and then pays b / 2.
TEST_F(OracleTest, LearnsASecondPriceFromTheWins) {
  Use(R"(arms: [{range: {from: 0.2, to: 0.8, count: 4}}]
resources: [{name: spend, max: level, on_event: learned}])");
  for (int i = 0; i < 40'000; ++i) {
    const double price = Uniform();
    const bool won = price <= 0.2 * (1 + i % 4);
    Teach({}, i % 4, {{0, won ? price : 0}, won});
  }
  EXPECT_NEAR(Predict({}, 0)[1], 0.2 * 0.2 / 2, 0.003);
  EXPECT_NEAR(Predict({}, 3)[1], 0.8 * 0.8 / 2, 0.01);
}

TEST_F(OracleTest, FollowsTheOfferWhenLevelsAreMultipliers) {
  Use(R"(features: [{name: value}]
arms: [{name: half, level: 0.5}, {name: full, level: 1}]
offer: level * value
reward: {on_event: 1})");
  for (int i = 0; i < 40'000; ++i) {
    const double value = std::exp(Uniform(-3, 3));
    const double offer = value * (i % 2 == 0 ? 0.5 : 1);
    const bool won = Uniform() < offer / (1 + offer);
    Teach({{value}, {}}, i % 2, {{won ? 1.0 : 0.0}, won});
  }
  EXPECT_NEAR(Predict({{0.5}, {}}, 0)[kReward], 0.2, 0.02);
  EXPECT_NEAR(Predict({{4}, {}}, 1)[kReward], 0.8, 0.02);
}

TEST_F(OracleTest, GuessesTheMaxAtFirstAndThenWhatOtherArmsDid) {
  Use("arms: [{name: a}, {name: b}]\nresources: [{name: spend, max: 1000}]");
  EXPECT_EQ(Predict({}, 1)[1], 1000);
  Teach({}, 0, {{0, 3}});
  EXPECT_EQ(Predict({}, 1)[1], 3);
}

// One sample of 6 with an intercept penalty of 0.01: ridge says 6 / 1.01, and VAW 6 / 2.01.
TEST_F(OracleTest, VawCountsTheNewContextAsASampleOfZero) {
  Use("arms: [{name: a}]\nlearner: {oracle: vaw}");
  Teach({}, 0, {{6}});
  EXPECT_NEAR(Predict({}, 0)[kReward], 6 / 2.01, 1e-9);
}

TEST_F(OracleTest, AnUnluckyArmWithLittleDataStaysNearTheOthersAndInDoubt) {
  Use("arms: [{name: a}, {name: b}]");
  for (int i = 0; i < 10'000; ++i) Teach({}, 0, {{i % 50 == 0 ? 1.0 : 0.0}});
  for (int i = 0; i < 30; ++i) Teach({}, 1, {{0}});
  Predict({}, 0);
  const double settled = doubt();
  EXPECT_GT(Predict({}, 1)[kReward], 0.012);
  EXPECT_GT(doubt(), 10 * settled);
}

TEST_F(OracleTest, AMillionSlotsForManyArmsGetGradientStepsUnasked) {
  std::string yaml = "features: [{name: site, buckets: 1048576}]\narms:\n";
  for (int i = 0; i < 100; ++i) absl::StrAppend(&yaml, "- {name: a", i, "}\n");
  Use(yaml);
  for (int i = 0; i < 20'000; ++i)
    Teach({{}, {500'000 * (i % 3)}}, i % 2, {{1e6 * (i % 2 == 0 ? i % 3 : 5)}});
  EXPECT_NEAR(Predict({{}, {1'000'000}}, 0)[kReward], 2e6, 5e4);
  EXPECT_NEAR(Predict({{}, {1'000'000}}, 1)[kReward], 5e6, 5e4);
}

// Arms of every kind, scored in one pass, must each get what they would get alone. Unknown values
// keep the scales from moving between the calls.
TEST(RegressionOracle, AnArmsForecastDoesNotDependOnTheOtherCandidates) {
  for (const char* kind : {"ridge", "vaw", "gradient"}) {
    std::string yaml = absl::StrCat("learner: {oracle: ", kind, R"(}
arms: [{name: a}, {name: b, level: 1}, {name: skip, skip: true}, {name: c}, {name: d, level: 3}, {name: e}, {name: f}]
reward: {on_event: 2}
resources: [{name: x}, {name: y, on_event: learned}]
features: [{name: site, buckets: 500})");
    for (int i = 0; i < 17; ++i) absl::StrAppend(&yaml, ", {name: n", i, "}");
    const Problem problem = ProblemFrom(yaml + "]");
    const std::unique_ptr<Oracle> oracle = Must(MakeRegressionOracle(problem));
    std::vector<Action> actions(problem.arms.size());
    for (size_t arm = 0; arm < actions.size(); ++arm)
      actions[arm] = problem.EvaluateWithoutRequest(arm);
    const Context context{std::vector(17, kUnknown), {7}};
    for (const size_t arm : {0, 1, 3, 4, 5, 0, 3, 4, 4}) {
      const auto amount = static_cast<double>(arm);
      oracle->Learn(context, actions[arm], {{0, amount, arm > 1 ? amount : 0}, arm > 1});
    }
    Predictions all;
    Predictions one;
    oracle->Predict(context, actions, all);
    EXPECT_GT(all.means[1][5], all.means[1][0]) << kind;
    EXPECT_EQ(all.means[1][2], 0) << kind;
    for (size_t arm = 0; arm < actions.size(); ++arm) {
      oracle->Predict(context, {&actions[arm], 1}, one);
      for (size_t i = 0; i < problem.outcomes.size(); ++i) {
        EXPECT_NEAR(all.means[i][arm], one.means[i][0], 1e-12) << kind << arm;
        EXPECT_NEAR(all.variances[i][arm], one.variances[i][0], 1e-12) << kind << arm;
      }
    }
  }
}

TEST(SecondPriceCheck, TellsASecondPriceFromAFirst) {
  const Problem problem = ProblemFrom(R"(arms: [{range: {from: 1, to: 10, count: 10}}]
resources: [{name: spend, max: level, on_event: learned}])");
  const FeatureEncoder encoder(problem);
  const LevelBasis levels(problem.arms);
  const auto event = MakeRidgeRegression({problem, encoder, levels}, Regression::Loss::kLog, 1);
  EncodedContext context;
  encoder.Encode({}, context);
  std::mt19937_64 random(1);
  const auto rival = [&] { return std::uniform_real_distribution<>(0, 12)(random); };
  for (int i = 0; i < 100'000; ++i)
    event->Learn(context, i % 10, {}, std::vector{rival() < 1 + (i % 10) ? 1.0 : 0.0}, {});

  SecondPrice second(problem);
  SecondPrice first(problem);
  second.Imply(context, *event);
  first.Imply(context, *event);
  EXPECT_NEAR(second.PriceOfWin(7), 8.0 / 2, 0.15);
  for (int i = 0; i < 200; ++i) {
    second.Compare(1, 7, 4, rival() * 8 / 12);
    first.Compare(1, 7, 8, 8);
  }
  EXPECT_TRUE(second.Is(1));
  EXPECT_FALSE(first.Is(1));
}

// Against an adversary who always takes the far side.
TEST(Aggregation, LosesAtMostHalfTheLogOfTheExpertsToTheBest) {
  std::mt19937_64 random(1);
  std::vector<double> log_weights(8);
  std::vector<double> losses(8);
  double own_loss = 0;
  for (int round = 0; round < 3000; ++round) {
    std::vector<double> advice(8);
    for (double& each : advice) each = std::uniform_real_distribution<>()(random);
    const double prediction = Aggregate(log_weights, advice);
    const double actual = prediction < 0.5 ? 1 : 0;
    own_loss += std::pow(actual - prediction, 2);
    for (size_t i = 0; i < 8; ++i) losses[i] += std::pow(actual - advice[i], 2);
    UpdateExperts(advice, actual, log_weights);
    ASSERT_LE(own_loss, std::ranges::min(losses) + (std::log(8) / 2) + 1e-9);
  }
}

TEST_F(OracleTest, ExpertsAreWeighedAndAMissingOneLeavesItToTheRegression) {
  Use(R"(attributes: [{name: bad}, {name: good}]
arms: [{name: a}]
learner: {experts: [{outcome: reward, attributes: [bad, good], highest: 10}]})");
  for (int i = 0; i < 200; ++i) {
    const double truth = Uniform(0, 10);
    Teach({}, 0, {{truth}}, {Uniform(0, 10), truth});
  }
  EXPECT_NEAR(Predict({}, 0, {1, 9.5})[kReward], 9.5, 1e-6);
  EXPECT_NEAR(Predict({}, 0, {kUnknown, kUnknown})[kReward], 5, 1);
}

TEST(RegressionOracle, RefusesModelsThatWouldNotFit) {
  std::string yaml = "features: [{name: site, buckets: 1e6}]\nlearner: {oracle: ridge}\narms:\n";
  for (int i = 0; i < 100; ++i) absl::StrAppend(&yaml, "- {name: a", i, "}\n");
  EXPECT_THAT(MakeRegressionOracle(ProblemFrom(yaml)), Fails(kInvalid, "above the limit of 256"));
}

}  // namespace
}  // namespace bursar
