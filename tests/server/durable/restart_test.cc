// Clean stops, and instance files that change between runs.
#include <absl/strings/str_format.h>

#include <deque>
#include <random>

#include "tests/support/harness.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

// It uses every kind of feature, model and constraint.
constexpr const char* kEverything = R"(
name: shop
features: [{name: value}, {name: device, values: [phone, tv]}, {name: site, buckets: 500}]
arms:
  - {name: none, skip: true}
  - {name: low, level: 1, attributes: {fee: 0.1}}
  - {name: high, level: 2, attributes: {fee: 0.2}}
  - {name: flat, attributes: {fee: 1}}
offer: fee * value
reward: {on_event: value}
resources: [{name: spend, max: 3, on_event: learned}, {name: views, max: 1}]
constraints:
  - {resource: spend, at_most: 3e5}
  - {resource: views, at_least: 2e5}
  - {resource: reward, per: spend, at_least: 1.5}
reports: {timeout: 20s})";

std::string Changed(const std::string& from, const std::string& to,
                    const std::string& yaml = kEverything) {
  return Replaced(yaml, from, to);
}

// Callers whose reports come 30 decisions late, or never.
class Callers {
 public:
  explicit Callers(Harness& harness) : harness_(harness) {}

  // Returns the answers, without their ids.
  std::string Play(int rounds) {
    std::string answers;
    for (int i = 0; i < rounds; ++i) {
      const double value = 4 * Uniform();
      const v1::DecideResponse decision = Must(harness_.Decide(absl::StrFormat(
          "context { numeric { key: 'value' value: %f } categorical { key: 'device' value: '%s' } "
          "categorical { key: 'site' value: '%d' } }",
          value, Uniform() < 0.5 ? "tv" : "car", random_() % 9)));
      absl::StrAppendFormat(&answers, "%s %a %a\n", decision.arm(), decision.offer(),
                            decision.probability());
      if (!decision.skip() && Uniform() < 0.9) waiting_.push_back(decision);
      if (waiting_.size() > 30) ReportOldest();
      harness_.Wait(absl::Milliseconds(100));
    }
    return answers;
  }

  void ReportAll() {
    while (!waiting_.empty()) ReportOldest();
  }

 private:
  double Uniform() { return std::uniform_real_distribution<>()(random_); }

  void ReportOldest() {
    const bool won = Uniform() < waiting_.front().offer();
    harness_.Spend(
        waiting_.front().decision_id(), won ? Uniform() : 0,
        absl::StrFormat("outcome { event: %d reward: %d consumption { key: 'views' value: 1 } }",
                        won, 2 * won));
    waiting_.pop_front();
  }

  Harness& harness_;
  std::mt19937_64 random_{5};
  std::deque<v1::DecideResponse> waiting_;
};

void ExpectRestartsChangeNothing(const std::string& yaml, const std::vector<int>& stretches) {
  SCOPED_TRACE(yaml);
  Harness steady(yaml);
  Harness stopped(yaml);
  Callers steady_callers(steady);
  Callers stopped_callers(stopped);
  for (const int rounds : stretches) {
    ASSERT_EQ(stopped_callers.Play(rounds), steady_callers.Play(rounds));
    stopped.Restart();
    v1::GetStatusResponse expected = steady.Status();
    expected.clear_unlisted_values();  // They count from the start of the process.
    ASSERT_EQ(stopped.Status().DebugString(), expected.DebugString());
  }
  EXPECT_GT(steady.Status().reports().expired(), 0);
  EXPECT_FALSE(stopped.instance().opening().after_crash);
}

TEST(Restart, ARunThatStopsAndResumesDecidesAsOneThatNeverStopped) {
  ExpectRestartsChangeNothing(kEverything, {0, 1, 10, 100, 1000, 1000});
}

TEST(Restart, SoItDoesWithEveryOtherLearner) {
  for (const char* settings : {"expected_switches: 900", "oracle: gradient", "oracle: vaw",
                               "experts: [{outcome: views, attributes: [fee], highest: 1}]"}) {
    ExpectRestartsChangeNothing(absl::StrCat(kEverything, "\nlearner: {seed: 1, ", settings, "}"),
                                {400, 100});
  }
  ExpectRestartsChangeNothing(Changed("timeout: 20s", "timeout: 20s, losses: silent"),
                              {100, 300, 100});
  ExpectRestartsChangeNothing(
      Changed("  - {resource: reward, per: spend, at_least: 1.5}\n", "") +
          "\nlearner: {seed: 1, paper: {zeta: 0.5, delta: 0.1, error_bound: 1, epsilon: 0.1, "
          "ranges: {reward: 2, spend: 3, views: 1}}}",
      {400, 100});
}

TEST(Restart, AClockKeepsItsRateAndItsPlans) {
  ExpectRestartsChangeNothing(
      Changed("at_most: 3e5", "at_most: 3e5, every: hour") + "\nhorizon: {end: 2027-01-16}",
      {1, 40, 300, 700});
}

TEST(Restart, Exp3KeepsItsWeights) {
  const auto run = [](bool restart) {
    Harness harness(
        "horizon: {decisions: 1000}\narms: [{name: a}, {name: b}]\nlearner: {seed: 1, primal: "
        "exp3_s}");
    v1::DecideResponse decision;
    for (int round = 0; round < 200; ++round) {
      decision = Must(harness.Decide());
      if (restart && round % 50 == 0) harness.Restart();
      Must(harness.Report(decision.decision_id(),
                          decision.arm() == "a" ? "outcome { reward: 1 }" : ""));
    }
    return decision.probability();
  };
  EXPECT_EQ(run(true), run(false));
  EXPECT_NE(run(true), 0.5);
}

TEST(Seed, AloneDecidesTheRun) {
  const auto run = [](int seed, uint64_t entropy) {
    Harness harness(absl::StrCat(kEverything, "\nlearner: {",
                                 seed == 0 ? "" : absl::StrCat("seed: ", seed), "}"),
                    entropy);
    return Callers(harness).Play(200);
  };
  EXPECT_EQ(run(7, 1), run(7, 2));
  EXPECT_NE(run(7, 1), run(8, 1));
  EXPECT_NE(run(0, 1), run(0, 2));
}

TEST(ChangedFile, AdditionsAndReorderingKeepAllThatWasLearned) {
  std::string grown = Changed(
      "[{name: value}, {name: device, values: [phone, tv]}, {name: site, buckets: 500}]",
      "[{name: city, buckets: 99}, {name: site, buckets: 500}, {name: age}, "
      "{name: device, values: [tv, watch, phone]}, {name: value}]\nattributes: [{name: a}]");
  grown = Changed("[{name: spend, max: 3, on_event: learned}, {name: views, max: 1}]",
                  "[{name: views, max: 1}, {name: new}, {name: spend, max: 3, on_event: learned}]",
                  grown);
  Harness same(kEverything);
  Harness changed(kEverything);
  Callers same_callers(same);
  Callers changed_callers(changed);
  ASSERT_EQ(same_callers.Play(1000), changed_callers.Play(1000));
  changed.Restart(grown);
  EXPECT_FALSE(changed.instance().opening().edits.empty());
  changed.Restart();

  same_callers.ReportAll();
  changed_callers.ReportAll();
  // Sums run in another order now, so the chances may differ in their last bits.
  const std::string request =
      "context { numeric { key: 'value' value: 3 } categorical { key: 'device' value: 'tv' } }";
  EXPECT_NEAR(Must(changed.Decide(request)).probability(), Must(same.Decide(request)).probability(),
              1e-9);
  EXPECT_EQ(changed.Status().resources(2).DebugString(), same.Status().resources(0).DebugString());
}

TEST(ChangedFile, IdsKeepTheirArmAndOpenDecisionsTheirAmounts) {
  const auto shop = [](const std::string& arms, int cost) {
    return absl::StrCat("arms: [", arms, "]\nreward: {on_event: level - ", cost,
                        "}\nreports: {timeout: 5s}");
  };
  Harness harness(shop("{name: old, level: 50}", 10));
  const std::string expired = harness.Buy();
  harness.Wait(absl::Seconds(5));
  const std::string open = harness.Buy();
  harness.Restart(shop("{name: new, level: 500}, {name: old, level: 50}", 10));
  Must(harness.Report(expired, "outcome { event: true }"));
  harness.Restart(
      shop("{name: new, level: 500}, {name: old, level: 50}, {name: newer, level: 5}", 20));
  Must(harness.Report(open, "outcome { event: true }"));
  Must(harness.Report(harness.Buy("candidates { arm: 'new' }"), "outcome { event: true }"));
  EXPECT_EQ(harness.Status().arms(1).reward(), 40 + 40);
  EXPECT_EQ(harness.Status().arms(0).reward(), 480);
}

TEST(ChangedFile, NeverRepricesAnExpiredDecision) {
  const auto shop = [](int fee, const std::string& more) {
    return absl::StrCat("arms: [{name: a, attributes: {fee: ", fee, "}}]\nreward: {on_event: 7}\n",
                        "resources: [{name: spend, on_event: fee}", more,
                        "]\nreports: {timeout: 1s}");
  };
  Harness harness(shop(1, ""));
  const std::string before = harness.Buy();
  harness.Restart(shop(5, ", {name: views, on_event: 1}"));
  const std::string after = harness.Buy();
  harness.Wait(absl::Seconds(1));
  harness.Restart();
  EXPECT_THAT(harness.Report(before, "outcome { event: true }"),
              Fails(kPrecondition, "resource 'spend'"));
  harness.Spend(before, 1, "outcome { event: true }");
  Must(harness.Report(after, "outcome { event: true }"));
  EXPECT_EQ(harness.used(), 1 + 5);
  EXPECT_EQ(harness.Status().reward(), 7 + 7);
  EXPECT_EQ(harness.Status().resources(1).used(), 1);
}

TEST(ChangedFile, BudgetsAndConstraintsTakeEffectAtOnce) {
  Harness harness(kEverything);
  Callers callers(harness);
  callers.Play(500);
  const double price = harness.Status().constraints(2).shadow_price();
  harness.Restart(Changed("at_most: 3e5}\n  - {resource: views, at_least: 2e5}", "at_most: 10}"));
  EXPECT_NEAR(harness.Status().constraints(1).shadow_price(), price, 1e-9 * price);
  EXPECT_EQ(Must(harness.Decide("context { dense: 1 }")).skip_reason(), v1::SKIP_REASON_NO_BUDGET);
  harness.Restart(kEverything);
  EXPECT_THAT(callers.Play(100), testing::ContainsRegex("low|high|flat"));
}

TEST(ChangedFile, WhatWouldDiscardLearningOrMoneyIsRefusedAndChangesNothing) {
  Harness harness(kEverything);
  Callers(harness).Play(50);
  ASSERT_OK(harness.instance().checkpoints().WriteLast());
  const auto before = harness.disk().Contents();
  const std::vector<std::pair<std::string, std::string>> cases = {
      {Changed("name: shop", "name: other"), "belongs to instance 'shop'"},
      {Changed("views", "looks"), "resource 'views' is gone, which would discard its books"},
      {Changed("name: low", "name: cheap"), "arm 'low' is gone"},
      {Changed("level: 2", "level: 3"), "arm 'high' has another `level`"},
      {Changed("value", "worth", Changed("device, values: [phone, tv]", "device, buckets: 9")),
       "feature 'value' is gone"},
      {Changed("[phone, tv]", "[phone]"), "value 'tv' is gone"},
      {Changed("buckets: 500", "buckets: 501"), "feature 'site' has other `buckets`"},
      {Changed("on_event: learned", "on_event: 1"), "another kind of `on_event`"},
      {Changed("max: 3", "max: offer"), "a fixed `max` and one that varies"},
      {kEverything + std::string("\nlearner: {oracle: gradient}"), "to or from `gradient`"},
      {Changed("offer: fee * value\n", ""), "the `offer` formula is gone"},
  };
  for (const auto& [yaml, reason] : cases)
    EXPECT_THAT(harness.Start(yaml), Fails(kPrecondition, reason));
  EXPECT_EQ(harness.disk().Contents(), before);
}

}  // namespace
}  // namespace bursar
