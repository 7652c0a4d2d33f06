#include "tests/support/harness.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using Outlook = v1::ConstraintStatus;

std::string Reporting(const std::string& reports = "timeout: 10s") {
  return R"(arms: [{name: none, skip: true}, {name: buy}]
resources: [{name: spend, max: 2}]
constraints: [{resource: spend, at_most: 1e6}]
reports: {)" +
         reports + "}";
}

constexpr const char* kAuction = R"(features: [{name: value}]
arms: [{name: bid, level: 3, attributes: {fee: 0.5}}]
reward: {on_event: value}
resources: [{name: spend, max: level, on_event: level}, {name: fees, on_event: fee}]
reports: {timeout: 10s})";

constexpr const char* kWorthSeven = "context { dense: 7 }";

TEST(Report, RefusesBadInputByNameAndChangesNothing) {
  Harness harness(Reporting());
  const std::string id = harness.Buy();
  const std::string before = harness.Status().DebugString();
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"outcome { reward: nan }", "reward must be a finite"},
      {"outcome { reward: 1 consumption { key: 'spend' value: 1e300 } }",
       "resource 'spend' must be"},
      {"outcome { consumption { key: 'spnd' value: 1 } }", "'spnd'; did you mean 'spend'?"},
      {"outcome { consumption { key: 'reward' value: 1 } }", "belongs in outcome.reward"},
      {"cancel: true outcome { reward: 1 }", "cancel"},
      {"cancel: true partial: true", "cancel"},
      {"report_id: '" + std::string(257, 'x') + "'", "report_id"},
  };
  for (const auto& [request, message] : cases)
    EXPECT_THAT(harness.Report(id, request), Fails(kInvalid, message));
  EXPECT_THAT(harness.Report("", ""), Fails(kNotFound, "decision_id"));
  EXPECT_THAT(harness.Report(Harness(Reporting(), 2).Buy(), ""), Fails(kNotFound, "decision_id"));
  EXPECT_EQ(harness.Status().DebugString(), before);
  EXPECT_FALSE(harness.Spend(id, 1).duplicate());
}

TEST(Report, PartialReportsTurnTheHoldIntoUseAndRepeatsDoNothing) {
  Harness harness(Reporting());
  const std::string id = harness.Buy();
  EXPECT_FALSE(harness.Spend(id, 0.5, "partial: true report_id: 'win'").duplicate());
  EXPECT_TRUE(harness.Spend(id, 0.5, "partial: true report_id: 'win'").duplicate());
  EXPECT_EQ(harness.used(), 0.5);
  EXPECT_EQ(harness.held(), 1.5);
  EXPECT_FALSE(harness.Spend(id, 0.25).late());
  EXPECT_TRUE(harness.Spend(id, 0.25).duplicate());
  EXPECT_TRUE(harness.Spend(id, 0.5, "report_id: 'win'").duplicate());
  EXPECT_EQ(harness.used(), 0.75);
  EXPECT_EQ(harness.held(), 0);
  EXPECT_EQ(harness.Status().reports().duplicate(), 3);
}

TEST(Report, OvertakenNoticesAndRefundsAreBookedAsLate) {
  Harness harness(Reporting());
  const std::string id = harness.Buy();
  harness.Spend(id, 0, "report_id: 'click'");
  EXPECT_TRUE(harness.Spend(id, 2, "report_id: 'win' partial: true").late());
  EXPECT_TRUE(harness.Spend(id, -0.5, "report_id: 'refund'").late());
  EXPECT_EQ(harness.used(), 1.5);
  EXPECT_EQ(harness.Status().reports().late(), 2);
}

TEST(Report, AnAmountAboveMaxIsBookedFlaggedAndCanBreakTheCap) {
  Harness harness(Reporting());
  EXPECT_TRUE(harness.Spend(harness.Buy(), 2e6).over_max());
  EXPECT_EQ(harness.used(), 2e6);
  EXPECT_EQ(harness.Status().reports().over_max(), 1);
  EXPECT_EQ(harness.Status().constraints(0).outlook(), Outlook::OUTLOOK_BROKEN);
  EXPECT_EQ(Must(harness.Decide()).skip_reason(), v1::SKIP_REASON_NO_BUDGET);
}

TEST(Report, CancelFreesTheHoldAndTeachesNothing) {
  Harness harness("arms: [{name: a}, {name: b}]\nresources: [{name: spend, max: 2}]");
  Must(harness.Report(harness.Buy("candidates { arm: 'a' }"), "outcome { reward: 1 }"));
  Must(harness.Report(harness.Buy("candidates { arm: 'b' }"), "outcome { reward: 1 }"));
  for (int i = 0; i < 50; ++i)
    Must(harness.Report(harness.Buy("candidates { arm: 'b' }"), "cancel: true"));
  EXPECT_EQ(harness.held(), 0);
  EXPECT_EQ(harness.Status().reports().cancelled(), 50);
  EXPECT_NEAR(Must(harness.Decide()).probability(), 0.5, 1e-9);
}

TEST(Report, ASkipNeedsNoReportButMayHaveOne) {
  Harness harness(Reporting());
  const std::string id = Must(harness.Decide("candidates { arm: 'none' }")).decision_id();
  EXPECT_EQ(Must(harness.Report(id, "")).DebugString(), "");
}

TEST(Report, OnlyTheFirstReportOfTheEventBooksItsFormulas) {
  Harness harness(kAuction);
  const std::string id = harness.Buy(kWorthSeven);
  Must(harness.Report(id, "partial: true report_id: 'win' outcome { event: true }"));
  Must(harness.Report(id, "report_id: 'click' outcome { event: true }"));
  Must(harness.Report(id, "report_id: 'again' outcome { event: true }"));
  Must(harness.Report(harness.Buy(kWorthSeven), "outcome { event: false }"));
  EXPECT_EQ(harness.Status().reward(), 7);
  EXPECT_EQ(harness.used(), 3);
  EXPECT_EQ(harness.Status().arms(0).events(), 1);
}

TEST(Report, AGivenAmountOverridesItsFormulaEvenIfItIsZero) {
  Harness harness(kAuction);
  harness.Spend(harness.Buy(kWorthSeven), 1, "outcome { event: true reward: 0 }");
  EXPECT_EQ(harness.Status().reward(), 0);
  EXPECT_EQ(harness.used(), 1);
  EXPECT_EQ(harness.Status().resources(1).used(), 0.5);
}

TEST(Report, AWinIsNeverFreeByAccident) {
  Harness harness(R"(arms: [{name: bid, level: 3}]
resources: [{name: spend, max: level, on_event: learned}, {name: clicks, on_event: learned}]
constraints: [{resource: spend, at_most: 100}])");
  const std::string id = harness.Buy();
  EXPECT_THAT(harness.Report(id, "outcome { event: true }"), Fails(kInvalid, "resource 'spend'"));
  EXPECT_FALSE(harness.Spend(id, 0, "outcome { event: true }").duplicate());
}

TEST(Report, WithoutItsContextAReportMustGiveWhatOnlyTheContextCould) {
  Harness harness(kAuction);
  const std::string plain = harness.Buy(kWorthSeven);
  const std::string custom = harness.Buy(
      kWorthSeven + std::string("candidates { arm: 'bid' attributes { key: 'fee' value: 9 } }"));
  harness.Wait(absl::Seconds(10));
  EXPECT_THAT(harness.Report(plain, "outcome { event: true }"),
              Fails(kPrecondition, "amount of reward"));
  EXPECT_THAT(harness.Report(custom, "outcome { event: true reward: 7 }"),
              Fails(kPrecondition, "resource 'fees'"));
  EXPECT_TRUE(Must(harness.Report(plain, "outcome { event: true reward: 7 }")).late());
  EXPECT_EQ(harness.used(), 3);
  EXPECT_EQ(harness.Status().resources(1).used(), 0.5);
}

TEST(Report, OneDecisionTakesOnlySoManyPartialReports) {
  Harness harness(Reporting());
  const std::string id = harness.Buy();
  for (int i = 0; i < 1000; ++i)
    harness.Spend(id, 0, absl::StrCat("partial: true report_id: '", i, "'"));
  EXPECT_THAT(harness.Report(id, "partial: true"), Fails(kExhausted, "1000 partial reports"));
  EXPECT_OK(harness.Report(id, ""));
}

TEST(Timeout, FreesTheHoldAndLeavesTheDecisionReportable) {
  Harness harness(Reporting());
  const std::string id = harness.Buy();
  harness.Wait(absl::Milliseconds(9999));
  EXPECT_EQ(harness.held(), 2);
  harness.Wait(absl::Milliseconds(1));
  EXPECT_EQ(harness.held(), 0);
  EXPECT_EQ(harness.used(), 0);
  EXPECT_EQ(harness.Status().reports().expired(), 1);
  EXPECT_TRUE(harness.Spend(id, 1.5).late());
  EXPECT_EQ(harness.used(), 1.5);
}

TEST(Timeout, SilenceTeachesZeroUnlessItMeansMax) {
  const auto chance_of_silent_arm = [](const std::string& mode) {
    Harness harness("arms: [{name: a}, {name: b}]\nreports: {timeout: 1s, on_timeout: " + mode +
                    "}");
    Must(harness.Report(harness.Buy("candidates { arm: 'a' }"), "outcome { reward: 1 }"));
    for (int i = 0; i < 50; ++i) harness.Buy("candidates { arm: 'b' }");
    harness.Wait(absl::Seconds(1));
    const v1::DecideResponse next = Must(harness.Decide());
    return next.arm() == "b" ? next.probability() : 1 - next.probability();
  };
  EXPECT_LT(chance_of_silent_arm("zero"), 0.1);
  EXPECT_GT(chance_of_silent_arm("max"), 0.5);  // It is still in doubt.
}

TEST(Timeout, AHoldMayEndBeforeItsDecision) {
  Harness harness(Reporting("timeout: 10s, hold: 2s"));
  const std::string id = harness.Buy();
  harness.Wait(absl::Seconds(2));
  EXPECT_EQ(harness.held(), 0);
  EXPECT_EQ(harness.Status().open_decisions(), 1);
  EXPECT_EQ(
      harness.Spend(id, 0, "partial: true report_id: 'click' outcome { reward: 1 }").DebugString(),
      "");
  EXPECT_EQ(harness.Spend(id, 1).DebugString(), "after_hold: true\n");
  EXPECT_EQ(harness.Status().reports().after_hold(), 1);
}

TEST(Timeout, MaxAssumesCostsButNeverGains) {
  Harness harness(R"(arms: [{name: a}]
reward: {max: 9}
resources: [{name: spend, max: 2}, {name: views, max: 1}, {name: fees, max: 3}]
constraints: [{resource: reward, per: spend, at_least: 1}, {resource: views, at_least: 1}]
reports: {timeout: 1s, on_timeout: max})");
  harness.Buy();
  harness.Wait(absl::Seconds(1));
  const v1::GetStatusResponse status = harness.Status();
  EXPECT_EQ(status.reward(), 0);
  EXPECT_EQ(status.resources(0).assumed(), 2);
  EXPECT_EQ(status.resources(1).used(), 0);
  EXPECT_EQ(status.resources(2).used(), 3);
}

TEST(Timeout, MaxCountsTheHoldAsSpentUntilAReportReplacesIt) {
  Harness harness(Reporting("timeout: 10s, on_timeout: max"));
  const std::string id = harness.Buy();
  harness.Wait(absl::Seconds(10));
  harness.RestartAfterPowerLoss();
  EXPECT_EQ(harness.used(), 2);
  harness.Spend(id, 0.5, "partial: true report_id: 'win'");
  EXPECT_EQ(harness.used(), 2);
  EXPECT_TRUE(harness.Spend(id, 0.25).late());
  EXPECT_EQ(harness.used(), 0.75);
}

TEST(Timeout, WhatCanNoLongerBeReplacedStaysSpentAndIsNotBookedAgain) {
  Harness harness(Reporting("timeout: 1s, on_timeout: max, max_open: 1"));
  const std::string first = harness.Buy();
  harness.Wait(absl::Seconds(1));
  const std::string second = harness.Buy();
  harness.Wait(absl::Seconds(1));
  harness.Restart();
  EXPECT_THAT(harness.Report(first, ""), Fails(kOutOfRange, "reports.max_open"));
  harness.Spend(second, 1);
  EXPECT_EQ(harness.used(), 3);
}

TEST(Timeout, DowntimeAndClockStepsDoNotCount) {
  Harness harness(Reporting());
  harness.Buy();
  harness.Wait(absl::Seconds(5));
  ASSERT_OK(harness.instance().checkpoints().WriteLast());
  harness.clock().Advance(absl::Hours(3));
  ASSERT_OK(harness.Start(Reporting()));
  for (const absl::Duration step : {absl::Hours(1), -absl::Hours(2)}) {
    harness.clock().Advance(step);
    EXPECT_EQ(harness.held(), 2);
  }
  harness.Wait(absl::Seconds(5));
  EXPECT_EQ(harness.held(), 0);
}

TEST(LateWindow, EndsAfterADayEvenIfTheClockGoesBack) {
  Harness harness(Reporting());
  const std::string id = harness.Buy();
  harness.Spend(id, 1);
  harness.clock().Advance(absl::Hours(24));
  EXPECT_TRUE(harness.Spend(id, 1).duplicate());
  EXPECT_TRUE(harness.Spend(id, 1, "report_id: 'more'").late());
  harness.clock().Advance(absl::Seconds(1));
  EXPECT_THAT(harness.Report(id, ""), Fails(kOutOfRange, "late window of 24h"));
  harness.clock().Advance(-absl::Hours(5));
  EXPECT_THAT(harness.Report(id, ""), Fails(kOutOfRange, "too old"));
  EXPECT_EQ(harness.used(), 2);
}

TEST(LateWindow, AFullMemoryRefusesOldDecisionsButNotOpenOnes) {
  Harness harness("arms: [{name: a}]\nresources: [{name: spend}]\nreports: {memory_mib: 1}");
  const std::string closed = harness.Buy();
  const std::string open = harness.Buy();
  harness.Spend(closed, 1);
  harness.Spend(open, 1, "partial: true");
  v1::ReportRequest report;
  for (int i = 0; i < 80'000; ++i) {
    report.set_decision_id(Must(harness.Decide(v1::DecideRequest())).decision_id());
    report.set_report_id(absl::StrCat(i));
    Must(harness.Report(report));
  }
  EXPECT_THAT(harness.Report(closed, ""), Fails(kOutOfRange, "reports.memory_mib"));
  EXPECT_TRUE(harness.Spend(open, 1, "partial: true").duplicate());
  EXPECT_FALSE(harness.Spend(open, 1, "report_id: 'last'").late());
  EXPECT_EQ(harness.used(), 3);
}

TEST(Status, JudgesEachKindOfConstraintAtTheEnd) {
  Harness harness(R"(horizon: {decisions: 2}
arms: [{name: a}]
resources: [{name: spend}]
constraints:
  - {resource: spend, at_most: 3, hard: false}
  - {resource: spend, at_least: 4}
  - {resource: reward, per: spend, at_least: 2.5}
  - {resource: spend, per: reward, at_most: 0.3})");
  EXPECT_FALSE(harness.Status().constraints(2).has_progress());
  for (int i = 0; i < 2; ++i) harness.Spend(harness.Buy(), 2, "outcome { reward: 5 }");
  std::vector<std::tuple<Outlook::Kind, double, Outlook::Outlook>> seen;
  const v1::GetStatusResponse status = harness.Status();
  for (const v1::ConstraintStatus& c : status.constraints())
    seen.emplace_back(c.kind(), c.progress(), c.outlook());
  EXPECT_THAT(seen, testing::ElementsAre(
                        std::tuple(Outlook::KIND_CAP, 4.0, Outlook::OUTLOOK_BROKEN),
                        std::tuple(Outlook::KIND_FLOOR, 4.0, Outlook::OUTLOOK_MET),
                        std::tuple(Outlook::KIND_RATIO_FLOOR, 2.5, Outlook::OUTLOOK_MET),
                        std::tuple(Outlook::KIND_RATIO_CAP, 0.4, Outlook::OUTLOOK_BROKEN)));
}

}  // namespace
}  // namespace bursar
