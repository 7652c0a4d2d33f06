// Arms and resources that leave the config.
#include <absl/strings/str_join.h>

#include "tests/support/harness.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

constexpr const char* kWindow = "reports: {timeout: 20s, late_window: 60s}\n";
constexpr absl::Duration kLateWindow = absl::Seconds(60);

std::string WithArms(const std::string& arms, const std::string& retired = "") {
  return absl::StrCat(kWindow, "resources: [{name: spend}]\narms: [", arms, "]\nretired_arms: [",
                      retired, "]\n");
}

std::string Only(const std::string& arm) {
  return absl::StrCat("candidates { arm: '", arm, "' } ");
}

TEST(Drop, AnArmGoesOnlyOnceNoReportCanComeForIt) {
  Harness harness(WithArms("{name: old}, {name: kept}"));
  const std::string old = harness.Buy(Only("old") + "request_id: 'r'");
  harness.Spend(old, 1);
  const std::string after = WithArms("{name: kept}, {name: new}");
  harness.Wait(2 * kLateWindow);
  EXPECT_THAT(harness.Update(after), Fails(kPrecondition, "list it under `retired_arms`"));
  Must(harness.Update(WithArms("{name: old}, {name: kept}", "old")));
  harness.Wait(kLateWindow - absl::Seconds(5));
  harness.Restart();
  EXPECT_THAT(harness.Update(after), Fails(kPrecondition, "put it back for another 5s"));
  harness.Wait(absl::Seconds(5));
  harness.Spend(harness.Buy(), 0, "outcome { reward: 7 }");
  const std::string open = harness.Buy();
  Must(harness.Update(after));
  EXPECT_FALSE(Must(harness.Decide("request_id: 'r'")).repeated());

  const std::string fresh = harness.Buy(Only("new"));
  harness.instance().journal().Commit();
  harness.RestartAfterPowerLoss();
  harness.Restart();
  EXPECT_FALSE(harness.Spend(open, 2, "outcome { reward: 7 }").late());
  harness.Spend(fresh, 4, "outcome { reward: 1 }");
  EXPECT_THAT(harness.Report(old, "report_id: 'x'"), Fails(kOutOfRange, "arm has been dropped"));
  EXPECT_EQ(harness.used(), 7);
  EXPECT_EQ(harness.Status().arms(0).reward(), 14);
  EXPECT_EQ(harness.Status().arms(1).reward(), 1);
}

TEST(Drop, TwoHundredNewCreativesADayGoOnBeyondTheLimitOfArms) {
  const auto of_days = [](int first, int end, const char* before, const char* after) {
    std::vector<std::string> arms;
    for (int i = 200 * std::max(first, 0); i < 200 * end; ++i)
      arms.push_back(absl::StrCat(before, "ad-", i, after));
    return absl::StrJoin(arms, ", ");
  };
  const auto file_of = [&](int day) {
    return WithArms(of_days(day - 1, day + 1, "{name: ", "}"), of_days(day - 1, day, "", ""));
  };
  Harness harness(file_of(0));
  for (int day = 1; day <= 25; ++day) {
    harness.Wait(kLateWindow);
    const std::string yesterdays = harness.Buy();
    ASSERT_OK(harness.Update(file_of(day))) << day;
    harness.Spend(yesterdays, 1);
  }
  EXPECT_EQ(harness.Status().arms().size(), 400);
  EXPECT_EQ(harness.used(), 25);
}

TEST(Drop, AResourceGoesOnlyOnceNothingUsesIt) {
  const std::string without = WithArms("{name: a}");
  const std::string free = Replaced(without, "{name: spend}", "{name: views}, {name: spend}");
  const std::string views = "outcome { consumption { key: 'views' value: 0 } }";
  Harness harness(free + "constraints: [{resource: views, at_least: 5}]");
  harness.Wait(kLateWindow);
  EXPECT_THAT(harness.Update(without), Fails(kPrecondition, "once no constraint and no report"));
  Must(harness.Update(free));
  EXPECT_THAT(harness.Update(without), Fails(kPrecondition, "for another 1m"));
  harness.Wait(kLateWindow);
  harness.Spend(harness.Buy(), 3, views);
  EXPECT_THAT(harness.Update(without), Fails(kPrecondition, "for another 1m"));
  harness.Wait(kLateWindow);
  const std::string open = harness.Buy();
  Must(harness.Update(without));
  harness.RestartAfterPowerLoss();
  harness.Spend(open, 4);
  EXPECT_EQ(harness.Status().resources().size(), 1);
  EXPECT_EQ(harness.used(), 7);
}

TEST(Drop, WhatWasLearnedOfTheRestStaysAsItWas) {
  std::string described;
  for (int i = 0; i < 40; ++i)
    absl::StrAppend(&described, ", {name: x", i, ", attributes: {size: ", i, "}}");
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"{name: a}, {name: b}", ""},
      {"{name: a}, {name: b}", "learner: {oracle: gradient, seed: 1}"},
      {"{name: a, level: 1}, {name: b, level: 2}", ""},
      {"{name: a, attributes: {size: 1}}, {name: b, attributes: {size: 2}}" + described, ""}};
  for (const auto& [arms, more] : cases) {
    const std::string rest = "features: [{name: x}, {name: site, buckets: 500}]\n" + more;
    const auto with_views = [](const std::string& yaml) {
      return Replaced(yaml, "{name: spend}", "{name: views}, {name: spend}");
    };
    Harness harness(with_views(WithArms(arms)) + rest);
    const std::string context = "context { dense: 1 categorical { key: 'site' value: 's' } } ";
    for (int i = 0; i < 50; ++i) {
      harness.Spend(harness.Buy(context + Only("a")), 2, "outcome { reward: 1 }");
      harness.Spend(harness.Buy(context + Only("b")), 5,
                    "outcome { reward: 3 consumption { key: 'views' value: 90 } }");
    }
    Must(harness.Update(with_views(WithArms(arms, "a")) + rest));
    harness.Wait(kLateWindow);
    const auto predict = [&] {
      return Must(harness.Decide(context + Only("b") + "dry_run: true")).explanation().arms(0);
    };
    const v1::Explanation::Arm before = predict();
    ASSERT_OK(harness.Update(WithArms(arms.substr(arms.find("{name: b"))) + rest)) << arms;
    EXPECT_NEAR(before.consumption().at("spend"), 5, 0.5) << arms;
    EXPECT_NEAR(predict().reward(), before.reward(), 1e-9) << arms;
    EXPECT_NEAR(predict().consumption().at("spend"), before.consumption().at("spend"), 1e-9);
  }
}

TEST(Drop, TheLastArmOfItsKindStays) {
  Harness harness(WithArms("{name: a, level: 1}, {name: b}", "a"));
  harness.Wait(kLateWindow);
  EXPECT_THAT(harness.Update(WithArms("{name: b}")), Fails(kPrecondition, "no arm with a level"));
}

}  // namespace
}  // namespace bursar
