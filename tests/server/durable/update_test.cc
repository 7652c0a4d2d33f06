// Configs that change while the instance is being served.
#include "server/durable/data_tools.h"
#include "tests/support/harness.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

constexpr const char* kLive = R"(features: [{name: x}]
arms: [{name: none, skip: true}, {name: poor}, {name: rich}]
resources: [{name: spend, max: 1}]
constraints: [{resource: spend, at_most: 1e6}]
)";

void TeachThatRichPays(Harness& harness) {
  for (int i = 0; i < 300; ++i) {
    const v1::DecideResponse decision = Must(harness.Decide("context { dense: 1 }"));
    if (decision.skip()) continue;
    harness.Spend(decision.decision_id(), 1,
                  decision.arm() == "rich" ? "outcome { reward: 5 }" : "outcome { reward: 1 }");
  }
}

double PredictedForRich(Harness& harness) {
  return Must(harness.Decide("candidates { arm: 'rich' } dry_run: true"))
      .explanation()
      .arms(0)
      .reward();
}

TEST(Update, KeepsBooksOpenDecisionsAndLearningThroughACrash) {
  for (const std::string& yaml :
       {Replaced(kLive, "1e6", "5e5"),
        Replaced(Replaced(Replaced(kLive, "[{name: none", "[{name: new}, {name: none"), "max: 1}",
                          "max: 1}, {name: views}"),
                 "{name: x}", "{name: x}, {name: y}")}) {
    Harness harness(kLive);
    TeachThatRichPays(harness);
    const std::string open = harness.Buy("request_id: 'r' candidates { arm: 'rich' }");
    const std::string closed = harness.Buy();
    harness.Spend(closed, 1);
    const double used = harness.used();
    Must(harness.instance().checkpoints().Write());

    EXPECT_EQ(Must(harness.Update(yaml)).version(), 2);
    EXPECT_EQ(harness.held(), 1);
    EXPECT_EQ(Must(harness.Decide("request_id: 'r'")).decision_id(), open);
    const std::string later = harness.Buy("context { dense: 1 }");
    harness.Spend(later, 1);
    harness.RestartAfterPowerLoss();

    EXPECT_EQ(harness.Status().config_version(), 2);
    EXPECT_THAT(harness.instance().opening().edits, testing::IsEmpty());
    EXPECT_TRUE(harness.Spend(closed, 1).duplicate());
    EXPECT_TRUE(harness.Spend(later, 1).duplicate());
    EXPECT_FALSE(harness.Spend(open, 1, "outcome { reward: 5 }").late());
    EXPECT_EQ(harness.used(), used + 2);
    EXPECT_NEAR(PredictedForRich(harness), 5, 0.2);
    EXPECT_OK(harness.Decide("context { dense: 1 }"));
  }
}

TEST(Update, OneThatIsStaleBadOrADryRunChangesNothing) {
  Harness harness(kLive);
  harness.Buy();
  const std::string before = harness.Status().DebugString();
  const std::string cut = Replaced(kLive, "1e6", "10");
  v1::UpdateConfigRequest request;
  *request.mutable_config() = ConfigFrom(cut);
  EXPECT_THAT(harness.Update(request), Fails(kInvalid, "expected_version is required"));
  request.set_expected_version(2);
  EXPECT_THAT(harness.Update(request), Fails(absl::StatusCode::kAborted, "has version 1, not 2"));
  request.set_expected_version(1);
  request.mutable_config()->mutable_constraints(0)->set_at_most(kUnknown);
  EXPECT_THAT(harness.Update(request), Fails(kInvalid, "constraints[0].at_most"));
  EXPECT_THAT(harness.Update(Replaced(cut, "{name: poor}, ", "")),
              Fails(kPrecondition, "`retired_arms`"));
  EXPECT_THAT(harness.Update(cut + "name: other"),
              Fails(kPrecondition, "belongs to instance 'test'"));
  EXPECT_THAT(harness.Update(Replaced(cut, "{name: x}", "{name: w}, {name: x}")),
              Fails(kPrecondition, "add new ones at the end"));
  EXPECT_THAT(Must(harness.Update(kLive)).changes(), testing::IsEmpty());
  const v1::UpdateConfigResponse dry = Must(harness.Update(cut, /*dry_run=*/true));
  EXPECT_EQ(
      dry.ShortDebugString(),
      R"(version: 1 changes { key: "constraints[spend cap].at_most" before: "1000000" after: "10" })");
  EXPECT_EQ(harness.Status().DebugString(), before);
}

TEST(Update, ACutBelowTheSpendStopsAtOnceAndARaiseGoesOn) {
  Harness harness(kLive);
  TeachThatRichPays(harness);
  const double price = harness.Status().constraints(0).shadow_price();
  Must(harness.Update(Replaced(kLive, "1e6", "100")));
  for (int i = 0; i < 1000; ++i)
    ASSERT_EQ(Must(harness.Decide()).skip_reason(), v1::SKIP_REASON_NO_BUDGET);
  EXPECT_EQ(harness.Status().constraints(0).outlook(), v1::ConstraintStatus::OUTLOOK_BROKEN);
  Must(harness.Update(kLive));
  EXPECT_DOUBLE_EQ(harness.Status().constraints(0).shadow_price(), price);
  EXPECT_DOUBLE_EQ(harness.Status().constraints(0).planned(), harness.used());
}

TEST(Update, NoDecisionUnderANewConfigIsAnsweredBeforeItIsOnDisk) {
  Harness harness(kLive);
  harness.Buy();
  v1::UpdateConfigRequest request;
  *request.mutable_config() =
      ConfigFrom(Replaced(kLive, "{name: rich}", "{name: rich}, {name: new}"));
  request.set_expected_version(1);
  v1::UpdateConfigResponse response;
  const uint64_t update = harness.instance().calls().UpdateConfig(request, response).position;
  v1::DecideResponse decision;
  EXPECT_GT(update, harness.instance().commits().durable());
  EXPECT_GT(harness.instance().calls().Decide({}, decision).position, update);
}

TEST(Update, ARetiredArmIsNotChosenButItsReportsAreBooked) {
  Harness harness(kLive);
  const std::string open = harness.Buy("candidates { arm: 'rich' }");
  Must(harness.Update(absl::StrCat(kLive, "retired_arms: [rich]")));
  for (int i = 0; i < 100; ++i) ASSERT_NE(Must(harness.Decide()).arm(), "rich");
  EXPECT_EQ(Must(harness.Decide("candidates { arm: 'rich' }")).skip_reason(),
            v1::SKIP_REASON_NO_CANDIDATE);
  harness.Spend(open, 1, "outcome { reward: 3 }");
  EXPECT_EQ(harness.Status().arms(2).ShortDebugString(),
            R"(name: "rich" decisions: 1 reward: 3 retired: true)");
}

TEST(Update, APauseSkipsUncountedAndOutlastsARestart) {
  Harness harness(kLive);
  const std::string open = harness.Buy();
  const uint64_t decisions = harness.Status().decisions();
  Must(harness.Update(absl::StrCat(kLive, "paused: true")));
  harness.Restart();
  EXPECT_EQ(Must(harness.Decide()).skip_reason(), v1::SKIP_REASON_PAUSED);
  EXPECT_FALSE(harness.Spend(open, 1).late());
  EXPECT_EQ(harness.Status().decisions(), decisions);
  Must(harness.Update(kLive));
  EXPECT_EQ(Must(harness.Decide()).skip_reason(), v1::SKIP_REASON_UNSPECIFIED);
}

TEST(Update, AStartAppliesOnlyWhatChangedInTheFile) {
  Harness harness(kLive);
  Must(harness.Update(Replaced(kLive, "1e6", "700")));
  const std::string edited = absl::StrCat(kLive, "reports: {timeout: 1m}");
  harness.Restart(edited);
  EXPECT_EQ(harness.Status().constraints(0).target(), 700);
  EXPECT_EQ(harness.Status().config_version(), 3);
  EXPECT_THAT(harness.instance().opening().overrides, testing::SizeIs(1));

  const std::string conflicting = Replaced(edited, "1e6", "900");
  EXPECT_THAT(CheckChange(ConfigFrom(conflicting), Harness::kDirectory, harness.environment()),
              Fails(kPrecondition, "to 700 while the server ran"));
  EXPECT_THAT(harness.Start(conflicting), Fails(kPrecondition, "to 700 while the server ran"));
  ASSERT_OK(harness.Start(Replaced(edited, "1e6", "700")));
  ASSERT_OK(harness.Start(conflicting));
  EXPECT_EQ(harness.Status().constraints(0).target(), 900);
}

TEST(Update, OutdatesTheEditsThatAreInTheFileAtTheTime) {
  Harness harness(kLive);
  const auto edit = [&](const std::string& yaml) {
    harness.disk().Put("instance.yaml", InstanceFileFrom(yaml));
    harness.instance().calls().set_file_path("instance.yaml");
    return yaml;
  };
  const auto target = [&] { return harness.Status().constraints(0).target(); };
  const std::string raised = edit(Replaced(kLive, "1e6", "2e6"));
  Must(harness.Update(raised));
  Must(harness.Update(kLive));
  ASSERT_OK(harness.Start(raised));
  EXPECT_EQ(target(), 1e6);

  // An edit that comes after the update is applied, even if it restores an earlier file.
  Must(harness.Update(edit(Replaced(kLive, "1e6", "3e6"))));
  harness.Restart(raised);
  EXPECT_EQ(target(), 2e6);

  // So is one that the update did not touch.
  const std::string cut = edit(Replaced(kLive, "1e6", "500"));
  Must(harness.Update(raised + "paused: true"));
  harness.Restart(cut);
  EXPECT_EQ(target(), 500);
  EXPECT_EQ(harness.Status().phase(), v1::PHASE_PAUSED);
}

TEST(Update, WarnsWhereOpenDecisionsMayPassAHardCap) {
  const std::string shorter = absl::StrCat(kLive, "reports: {timeout: 1s}");
  const std::string capped = Replaced(Replaced(kLive, "max: 1}", "max: 1}, {name: stock, max: 1}"),
                                      "1e6}", "1e6}, {resource: stock, at_most: 2}");
  Harness harness(kLive);
  const auto warnings = [&](const std::string& yaml) {
    return Must(harness.Update(yaml, /*dry_run=*/true)).warnings();
  };
  EXPECT_THAT(warnings(shorter), testing::IsEmpty());
  harness.Buy();
  EXPECT_THAT(warnings(shorter), testing::ElementsAre(testing::HasSubstr("the shorter hold")));
  EXPECT_THAT(warnings(capped), testing::ElementsAre(testing::HasSubstr("hold none of 'stock'")));
  EXPECT_THAT(warnings(Replaced(kLive, "1e6", "5")), testing::IsEmpty());
}

TEST(Update, ARangeThatBothHaveChangedIsAConflict) {
  const auto up_to = [](int top) {
    return Replaced(kLive, "{name: poor}",
                    absl::StrCat("{name: p, range: {from: 1, to: ", top, ", count: ", top, "}}"));
  };
  Harness harness(up_to(3));
  Must(harness.Update(up_to(4)));
  EXPECT_THAT(harness.Start(up_to(5)),
              Fails(kPrecondition, "arms[p (range)].range.to was changed from 3 to 4"));
}

TEST(Update, ANewInstanceTakesModelsAndNothingElseFromAnother) {
  Harness harness(kLive);
  TeachThatRichPays(harness);
  const std::string old_id = harness.Buy();
  Must(harness.instance().checkpoints().Write());
  const auto start_from_it = [&](const std::string& yaml) {
    return DurableInstance::Prepare(ConfigFrom(yaml + "name: next"), "next", harness.environment(),
                                    {.models_from = Harness::kDirectory});
  };
  EXPECT_THAT(start_from_it(Replaced(kLive, "{name: x}", "")),
              Fails(kPrecondition, "cannot start from the models in data"));
  const std::string next = Replaced(kLive, "{name: poor}", "{name: new}, {name: poor}");
  Must(Must(start_from_it(next))->Begin());

  ASSERT_OK(harness.Start(next + "name: next", "next"));
  EXPECT_NEAR(PredictedForRich(harness), 5, 0.2);
  EXPECT_EQ(harness.used() + harness.held(), 0);
  EXPECT_EQ(harness.Status().decisions(), 0);
  EXPECT_THAT(harness.Report(old_id, ""), Fails(kNotFound, ""));
}

}  // namespace
}  // namespace bursar
