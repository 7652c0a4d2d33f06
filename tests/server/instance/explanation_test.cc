#include "tests/support/harness.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

constexpr const char* kExplained = R"(features: [{name: value}]
arms:
  - {name: none, skip: true}
  - {name: tiny, level: 0.5}
  - {name: low, level: 1}
  - {name: old, level: 2}
  - {name: high, level: 3}
  - {name: huge, level: 5000}
retired_arms: [old]
reward: {on_event: value}
resources: [{name: spend, max: level, on_event: level}]
constraints: [{resource: spend, at_most: 4000}]
horizon: {decisions: 4000})";

// A bid of 3 always wins, and any other never. Returns all that was answered.
std::string PlayAuctions(Harness& harness, int rounds, const std::string& aside = "") {
  std::string answers;
  for (int i = 0; i < rounds; ++i) {
    if (!aside.empty()) Must(harness.Decide(aside));
    const v1::DecideResponse decision =
        Must(harness.Decide(absl::StrCat("context { dense: ", 5 + (i % 7), " }")));
    answers += decision.ShortDebugString();
    if (!decision.skip())
      Must(harness.Report(decision.decision_id(),
                          decision.offer() == 3 ? "outcome { event: true }" : ""));
  }
  return answers;
}

TEST(Explanation, GivesEachArmsPredictionLagrangianAndProbability) {
  Harness harness(kExplained);
  PlayAuctions(harness, 500);
  const v1::DecideResponse decision =
      Must(harness.Decide("context { dense: 10 } min_offer: 1 explain: true"));
  const v1::Explanation& explanation = decision.explanation();
  ASSERT_EQ(explanation.arms().size(), 3);
  const double price = explanation.shadow_prices().at("spend cap");
  double total = 0;
  for (const v1::Explanation::Arm& arm : explanation.arms()) {
    EXPECT_NEAR(arm.lagrangian(), arm.reward() - (price * arm.consumption().at("spend")), 1e-9);
    EXPECT_EQ(arm.bonus(), 0);
    EXPECT_EQ(arm.probability() == decision.probability(), arm.arm() == decision.arm());
    total += arm.probability();
  }
  EXPECT_NEAR(total, 1, 1e-9);
  EXPECT_NEAR(explanation.arms(2).reward(), 10, 1);
  std::vector<std::string> excluded;
  for (const auto& exclusion : explanation.excluded())
    excluded.push_back(exclusion.ShortDebugString());
  EXPECT_THAT(excluded, testing::ElementsAre(R"(arm: "tiny" reason: REASON_OFFER)",
                                             R"(arm: "old" reason: REASON_RETIRED)",
                                             R"(arm: "huge" reason: REASON_NO_BUDGET)"));
  EXPECT_FALSE(Must(harness.Decide("context { dense: 10 }")).has_explanation());
}

TEST(Explanation, DryRunsLeaveNoTrace) {
  for (const std::string& yaml :
       {std::string(kExplained), Replaced(kExplained, "decisions: 4000", "end: 2027-01-16")}) {
    Harness plain(yaml);
    Harness probed(yaml);
    EXPECT_EQ(PlayAuctions(probed, 200, "context { dense: 1e9 } request_id: 'r' dry_run: true"),
              PlayAuctions(plain, 200));
    EXPECT_EQ(probed.Status().DebugString(), plain.Status().DebugString());
    const v1::DecideResponse dry = Must(probed.Decide("context { dense: 8 } dry_run: true"));
    EXPECT_EQ(dry.decision_id(), "");
    EXPECT_EQ(dry.explanation().arms().size(), 4);
  }
}

}  // namespace
}  // namespace bursar
