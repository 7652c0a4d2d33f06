// Constraints with `for_each`: whose money is whose, in which period, and after a crash.
#include <absl/strings/str_cat.h>

#include "server/config/instance_file.h"
#include "server/durable/locked_instance.h"
#include "tests/support/harness.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

std::string WithKeyedCaps(const std::string& caps, const std::string& more = "") {
  return absl::StrCat(
      "horizon: {start: 2020-01-01}\nfeatures: [{name: site, buckets: 2}, {name: brand, buckets: "
      "2}]\n"
      "arms: [{name: show}]\nresources: [{name: spend, max: 1}]\nconstraints: [",
      caps, "]\n", more);
}

std::string OnSite(const std::string& site) {
  return "context {categorical {key: 'site' value: '" + site + "'}} ";
}

// Spends all that the request can get.
int SpendAllOf(Harness& harness, const std::string& request) {
  int spent = 0;
  for (; spent < 100; ++spent) {
    const absl::StatusOr<v1::DecideResponse> decision = harness.Decide(request);
    if (absl::IsResourceExhausted(decision.status())) break;
    harness.Spend(Must(decision).decision_id(), 1);
  }
  return spent;
}

constexpr const char* kDailyPerSubject =
    "{resource: spend, at_most: 2, every: day, for_each: [subject]}";

TEST(ForEachValue, GoesByTheTextAndNotTheSlot) {
  Harness harness(
      WithKeyedCaps("{resource: spend, at_most: 2, for_each: [site], bounds: {big: 5}}"));
  for (const char* site : {"a", "b", "c"}) EXPECT_EQ(SpendAllOf(harness, OnSite(site)), 2);
  EXPECT_EQ(SpendAllOf(harness, OnSite("big")), 5);
  EXPECT_EQ(SpendAllOf(harness, ""), 2);
  EXPECT_THAT(harness.Decide(OnSite(std::string(257, 'x'))), Fails(kInvalid, "256 bytes"));
}

TEST(ForEachLabel, IsSharedByItemsAndKeepsWhatWasDecidedUnderAnOldOne) {
  Harness harness(WithKeyedCaps("{resource: spend, at_most: 3, for_each: [brand]}"));
  const auto put = [&](const std::string& name, const std::string& brand) {
    Must(harness.PutItems("items {name: '" + name + "' labels {key: 'brand' value: '" + brand +
                          "'}}"));
  };
  put("a", "acme");
  put("b", "acme");
  const std::string id = harness.Buy("items {name: 'a'}");
  put("a", "zenith");
  harness.Spend(id, 0.5);
  harness.Spend(id, 0.5, "report_id: 'late'");
  const std::string says_otherwise = "context {categorical {key: 'brand' value: 'other'}}";
  EXPECT_EQ(SpendAllOf(harness, "items {name: 'b'} " + says_otherwise), 2);
  EXPECT_EQ(SpendAllOf(harness, "items {name: 'a'}"), 3);
}

TEST(ForEachItem, ALateReportFindsItsPeriodAlsoAfterACrash) {
  Harness harness(WithKeyedCaps("{resource: spend, at_most: 2, every: hour, for_each: [item]}"));
  Must(harness.PutItems("items {name: 'a'}"));
  const std::string id = harness.Buy("items {name: 'a'}");
  harness.Wait(absl::Minutes(61));
  harness.RestartAfterPowerLoss();
  EXPECT_TRUE(harness.Spend(id, 1).late());
  const v1::ConstraintStatus cap = harness.Item("a").constraints(0);
  EXPECT_EQ(cap.progress(), 0);
  EXPECT_EQ(cap.past_periods(0).progress(), 1);
  EXPECT_EQ(SpendAllOf(harness, "items {name: 'a'}"), 2);
}

TEST(ForEachItem, OnlyALargeOneIsAnsweredEarlyAndACrashTiesUpLittleOfIt) {
  Harness harness(WithKeyedCaps("{name: cap, resource: spend, at_most: 5, for_each: [item]}"));
  Must(harness.PutItems(
      "items {name: 'small'} items {name: 'large' bounds {key: 'cap' value: 1001}}"));
  const auto waits = [&](const std::string& item, v1::DecideResponse& decision) {
    const auto request = Proto<v1::DecideRequest>("items {name: '" + item + "'}");
    return harness.instance().calls().Decide(request, decision).position > 0;
  };
  harness.Spend(harness.Buy("items {name: 'large'}"), 1);
  harness.Spend(harness.Buy("items {name: 'small'}"), 1);
  v1::DecideResponse lost;
  v1::DecideResponse unanswered;
  EXPECT_FALSE(waits("large", lost));
  EXPECT_TRUE(waits("small", unanswered));

  harness.RestartAfterPowerLoss();
  EXPECT_EQ(harness.Item("large").resources(0).held(), 4);
  EXPECT_EQ(SpendAllOf(harness, "items {name: 'small'}"), 4);
  harness.Spend(lost.decision_id(), 1);
  EXPECT_EQ(harness.Item("large").resources(0).used(), 2);
  EXPECT_EQ(harness.Item("large").resources(0).held(), 3);
  harness.Wait(absl::Minutes(11));
  EXPECT_EQ(harness.Item("large").resources(0).held(), 0);

  harness.Buy("items {name: 'large'}");
  harness.Restart();
  EXPECT_EQ(harness.Item("large").resources(0).held(), 1);
}

TEST(ForEachItem, ACrashTiesUpAHundredthOfTheBoundInForceAtMost) {
  Harness harness(WithKeyedCaps("{name: cap, resource: spend, at_most: 1e6, for_each: [item]}"));
  Must(harness.PutItems("items {name: 'idle'} items {name: 'busy'}"));
  for (int i = 0; i < 50; ++i) {
    for (const char* request : {"items {name: 'idle'}", "items {name: 'busy'}"})
      harness.Spend(harness.Buy(request), 1);
  }
  Must(
      harness.PutItems("items {name: 'idle' bounds {key: 'cap' value: 200}} items {name: 'busy' "
                       "bounds {key: 'cap' value: 60}}"));
  v1::DecideResponse decision;
  for (int i = 0; i < 3; ++i) {
    const Reply reply = harness.instance().calls().Decide(
        Proto<v1::DecideRequest>("items {name: 'busy'}"), decision);
    EXPECT_GT(reply.position, 0);
    harness.Spend(decision.decision_id(), 1);
  }
  harness.RestartAfterPowerLoss();
  EXPECT_EQ(harness.Item("idle").resources(0).held(), 2);
  EXPECT_LT(harness.Item("busy").resources(0).held(), 0.1);
}

TEST(ForEachItem, ALateReportOfALostDecisionReplacesWhatWasAssumed) {
  Harness harness(WithKeyedCaps("{resource: spend, at_most: 1e6, for_each: [item]}",
                                "reports: {on_timeout: max}"));
  Must(harness.PutItems("items {name: 'a'}"));
  harness.Spend(harness.Buy("items {name: 'a'}"), 1);
  const std::string lost = harness.Buy("items {name: 'a'}");
  harness.RestartAfterPowerLoss();
  harness.Wait(absl::Minutes(11));
  const double assumed = harness.Item("a").resources(0).used();
  EXPECT_EQ(assumed, 5);
  harness.Spend(lost, 1);
  EXPECT_EQ(harness.Item("a").resources(0).used(), assumed);
}

TEST(ForEachItem, APeriodThatIsGoneDoesNotOpenAgain) {
  Harness harness(WithKeyedCaps("{resource: spend, at_most: 2, every: hour, for_each: [item]}"));
  Must(harness.PutItems("items {name: 'a'}"));
  for (int hour = 0; hour < 10; ++hour) {
    EXPECT_EQ(SpendAllOf(harness, "items {name: 'a'}"), 2);
    harness.clock().Advance(absl::Hours(1));
  }
  harness.clock().Advance(absl::Hours(-10));
  EXPECT_EQ(SpendAllOf(harness, "items {name: 'a'}"), 0);
  harness.clock().Advance(absl::Hours(-1));
  EXPECT_EQ(SpendAllOf(harness, "items {name: 'a'}"), 2);
}

TEST(ForEachItem, AnUpdateCannotTakeItsBoundsOrLeaveAPromiseWithoutAnEnd) {
  const std::string cap = "{name: cap, resource: spend, at_most: 9, for_each: [item]}";
  const std::string daily = Replaced(cap, "at_most", "every: day, at_most");
  Harness harness(WithKeyedCaps(cap));
  Must(harness.PutItems("items {name: 'a' bounds {key: 'cap' value: 5}}"));
  const auto refuses = [&](const std::string& caps, const std::string& reason) {
    EXPECT_THAT(harness.Update(WithKeyedCaps(caps)).status().message(), HasSubstr(reason));
  };
  refuses(Replaced(daily, "cap", "daily"), "would lose their own bounds");
  refuses(Replaced(cap, "cap", "lifetime") + ", " + daily, "would lose their own bounds");
  refuses(Replaced(cap, "at_most", "hard: false, at_most"), "items['a'].end: required");
  Must(harness.Update(WithKeyedCaps(cap + ", " + Replaced(daily, "cap", "daily"))));
}

TEST(ForEachSubject, AClockThatWasAheadSpoilsNoPeriodToCome) {
  Harness harness(WithKeyedCaps(kDailyPerSubject));
  harness.clock().Advance(absl::Hours(24));
  harness.Spend(harness.Buy("subject: 'ann'"), 1);
  harness.clock().Advance(absl::Hours(-24));
  harness.Wait(absl::Minutes(6));
  harness.clock().Advance(absl::Hours(24));
  EXPECT_EQ(SpendAllOf(harness, "subject: 'ann'"), 1);
}

TEST(ForEachSubject, AnotherOneWithTheSameRequestIdGetsADecisionOfTheirOwn) {
  Harness harness(WithKeyedCaps(kDailyPerSubject));
  const std::string id = harness.Buy("subject: 'ann' request_id: 'r'");
  EXPECT_NE(harness.Buy("subject: 'bob' request_id: 'r'"), id);
  EXPECT_EQ(harness.Buy("subject: 'ann' request_id: 'r'"), id);
}

TEST(ForEachSubject, CountsOutlastCrashesAndUpdatesAndEndWithTheirPeriod) {
  Harness harness(WithKeyedCaps(kDailyPerSubject));
  EXPECT_THAT(harness.Decide(), Fails(kInvalid, "subject is required"));
  harness.Spend(harness.Buy("subject: 'ann'"), 1);
  harness.RestartAfterPowerLoss();
  Must(harness.Update(
      WithKeyedCaps(Replaced(kDailyPerSubject, "at_most: 2", "name: f, at_most: 3"))));
  harness.Restart();
  EXPECT_EQ(SpendAllOf(harness, "subject: 'ann'"), 2);
  EXPECT_EQ(SpendAllOf(harness, "subject: 'bob'"), 3);
  EXPECT_EQ(harness.Status().keyed_constraints(0).keys(), 2);

  harness.clock().Advance(absl::Hours(24));
  EXPECT_EQ(harness.Status().keyed_constraints(0).keys(), 0);
  EXPECT_EQ(SpendAllOf(harness, "subject: 'ann'"), 3);
}

TEST(ForEachSubject, AClockThatComesBackNeverFindsACountForgotten) {
  Harness harness(WithKeyedCaps(kDailyPerSubject));
  harness.Spend(harness.Buy("subject: 'ann'"), 1);
  const auto leap = [&](absl::Duration served) {
    harness.clock().Advance(absl::Hours(48));
    harness.Wait(served);
    harness.clock().Advance(-absl::Hours(48));
  };
  leap(absl::Minutes(1));
  EXPECT_EQ(SpendAllOf(harness, "subject: 'ann'"), 1);
  leap(absl::Minutes(6));
  harness.Restart();
  EXPECT_EQ(SpendAllOf(harness, "subject: 'ann'"), 0);
}

TEST(ForEachSubject, AtTheLimitOnlyKnownOnesAreServed) {
  Harness harness(WithKeyedCaps(kDailyPerSubject, "limits: {subject_keys: 2}"));
  harness.Spend(harness.Buy("subject: 'ann'"), 1);
  const std::string bobs = harness.Buy("subject: 'bob'");
  EXPECT_EQ(SpendAllOf(harness, "subject: 'cy'"), 0);
  EXPECT_EQ(harness.Status().items().passed_over().at("no_memory"), 1);
  harness.Spend(bobs, 0);  // He has used nothing, and so needs no count.
  EXPECT_EQ(SpendAllOf(harness, "subject: 'cy'"), 2);
  harness.Spend(bobs, 1, "report_id: 'late'");
  EXPECT_EQ(SpendAllOf(harness, "subject: 'bob'"), 1);
  EXPECT_EQ(SpendAllOf(harness, "subject: 'ann'"), 1);
}

TEST(ForEachSubject, NoFileHasTheSubjectOrAHashThatAnotherInstanceWouldHave) {
  std::vector<uint64_t> hashes;
  for (const uint64_t seed : {1, 2}) {
    Harness harness(WithKeyedCaps(kDailyPerSubject), seed);
    harness.Buy("subject: 'ann@example.com'");
    harness.instance().locked().AsItIs([&](const Instance& instance) {
      hashes.push_back(instance.state().books.ledger().OpenFrom(0).hold->keys.subject);
    });
    const auto expect_clean = [&](const std::string& path) {
      EXPECT_THAT(Must(harness.disk().Read(path, kWholeFile)), testing::Not(HasSubstr("ann@")));
    };
    expect_clean("data/journal-00000001");
    harness.Restart();
    expect_clean("data/checkpoint");
  }
  EXPECT_NE(hashes[0], hashes[1]);
}

TEST(ForEachValue, KeysOfPastPeriodsMakeRoomForNewOnes) {
  Harness harness(WithKeyedCaps("{resource: spend, at_most: 1, every: hour, for_each: [site]}",
                                "limits: {keys: 1}\nreports: {timeout: 1m, late_window: 2m}"));
  EXPECT_EQ(SpendAllOf(harness, OnSite("a")), 1);
  EXPECT_EQ(SpendAllOf(harness, OnSite("b")), 0);
  harness.Wait(absl::Minutes(70));
  EXPECT_EQ(SpendAllOf(harness, OnSite("b")), 1);
}

TEST(ForEach, AnUpdateWarnsOfNewKeysAndKeepsTheTimeZone) {
  Harness harness(WithKeyedCaps(kDailyPerSubject));
  const std::string before_sites = harness.Buy("subject: 'ann'");
  const std::string both =
      absl::StrCat(kDailyPerSubject, ", {resource: spend, at_most: 1, for_each: [site]}");
  EXPECT_THAT(Must(harness.Update(WithKeyedCaps(both))).warnings(),
              ElementsAre(HasSubstr("from now on")));
  harness.Spend(before_sites, 1);
  EXPECT_EQ(SpendAllOf(harness, "subject: 'bob'"), 1);
  EXPECT_THAT(harness.Update(WithKeyedCaps(both, "time_zone: Asia/Tokyo")),
              Fails(kPrecondition, "time zone"));
}

TEST(ForEach, TheStatusListsTheKeysThatAreFurthestOffPlan) {
  Harness harness(
      "horizon: {decisions: 100}\narms: [{name: show}]\nresources: [{name: spend, max: 1}]\n"
      "constraints: [{resource: spend, at_most: 100, for_each: [item]}]");
  Must(harness.PutItems("items {name: 'busy'} items {name: 'slow'} items {name: 'idle'}"));
  for (int i = 0; i < 50; ++i)
    harness.Spend(harness.Buy(i < 45 ? "items {name: 'busy'}" : "items {name: 'slow'}"), 1);
  const v1::KeyedConstraintStatus keyed = harness.Status().keyed_constraints(0);
  EXPECT_EQ(keyed.behind(), 2);
  std::vector<std::string> listed;
  for (const auto& key : keyed.furthest_off_plan())
    listed.push_back(
        absl::StrCat(key.item(), " ", key.standing().progress(), " of ", key.standing().planned()));
  EXPECT_THAT(listed, ElementsAre("idle 0 of 50", "slow 5 of 50", "busy 45 of 50"));
}

TEST(ForEach, AnIdWithKeysCannotBeChangedOrCutShort) {
  Harness harness(WithKeyedCaps(kDailyPerSubject));
  const std::string id = harness.Buy("subject: 'ann'");
  EXPECT_LE(id.size(), 64);
  for (size_t i = 0; i < id.size(); ++i) {
    std::string changed = id;
    changed[i] = id[i] == 'A' ? 'B' : 'A';
    EXPECT_THAT(harness.Report(changed, ""), Fails(kNotFound, "no such id")) << i;
    EXPECT_THAT(harness.Report(id.substr(0, i), ""), Fails(kNotFound, "no such id")) << i;
  }
}

TEST(ForEach, WhatCannotWorkIsRefusedWithTheReason) {
  const auto compile = [](const std::string& cap, const std::string& feature = "site") {
    const std::string file =
        Replaced(WithKeyedCaps("{resource: spend, " + cap + "}"), "name: site", "name: " + feature);
    return ParseInstanceFile(InstanceFileFrom(file), "test").status();
  };
  EXPECT_THAT(compile("at_most: 1, for_each: [iten]"), Fails(kInvalid, "did you mean 'item'"));
  EXPECT_THAT(compile("at_most: 1, for_each: [item]", "item"), Fails(kInvalid, "could mean"));
  EXPECT_OK(compile("at_most: 1, for_each: [subject]", "item"));
  EXPECT_THAT(compile("at_most: 1, for_each: [site, site]"), Fails(kInvalid, "twice"));
  EXPECT_THAT(compile("at_least: 1, every: day, for_each: [subject]"),
              Fails(kInvalid, "only a hard cap"));
  EXPECT_THAT(compile("at_least: 1, for_each: [site]"), Fails(kInvalid, "the horizon has none"));
  EXPECT_THAT(compile("at_most: 1, for_each: [item], bounds: {a: 1}"),
              Fails(kInvalid, "one feature alone"));
  EXPECT_THAT(compile("at_most: 1, risk: 0.7"), Fails(kInvalid, "from 0 to 0.5"));
  EXPECT_THAT(compile("at_most: 1, every: day, hard: false, risk: 0.1"),
              Fails(kInvalid, "only a hard cap"));
}

}  // namespace
}  // namespace bursar
