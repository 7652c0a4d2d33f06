#include <cmath>
#include <map>
#include <set>

#include "server/config/limits.h"
#include "tests/support/harness.h"
#include "tests/support/testing.h"
#include "tests/support/wire.h"

namespace bursar {
namespace {

constexpr const char* kBidder = R"(
features: [{name: value}, {name: age}, {name: device, values: [phone]}]
attributes: [{name: score}]
arms: [{name: skip, skip: true}, {name: low, level: 1}, {name: high, level: 3}]
offer: level * value
resources: [{name: spend, max: offer}]
constraints: [{resource: spend, at_most: 1e9}])";

constexpr const char* kValueTwo = "context { dense: [2, 0] } ";

std::set<std::string> ArmsDrawn(Harness& harness, const std::string& request) {
  std::set<std::string> arms;
  for (int i = 0; i < 300; ++i) arms.insert(Must(harness.Decide(request)).arm());
  return arms;
}

TEST(Decide, OneRequestsLimitsDoNotOutlastIt) {
  Harness harness("arms: [{name: low, level: 1}, {name: mid, level: 2}, {name: high, level: 3}]");
  using testing::ElementsAre;
  EXPECT_THAT(ArmsDrawn(harness, "min_offer: 2.5"), ElementsAre("high"));
  EXPECT_THAT(
      ArmsDrawn(harness, "candidates { arm: 'mid' } candidates { arm: 'low' } max_offer: 1"),
      ElementsAre("low"));
  EXPECT_THAT(ArmsDrawn(harness, ""), ElementsAre("high", "low", "mid"));
}

TEST(Decide, RefusesBadInputByNameAndChangesNothing) {
  Harness harness(kBidder);
  Harness untouched(kBidder);
  const std::string good = kValueTwo;
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"context { numeric { key: 'value' value: nan } }", "feature 'value' must be a finite"},
      {"context { dense: [1, inf] }", "feature 'age' must be a finite"},
      {"context { dense: [1.1e15, 0] }", "feature 'value' must be a finite"},
      {"context { dense: [1] }", "context.dense has 1 values, but needs 2"},
      {"context { dense: [1, 1] numeric { key: 'age' value: 1 } }", "not both"},
      {"context { numeric { key: 'vaule' value: 1 } }", "'vaule'; did you mean 'value'?"},
      {"context { numeric { key: 'device' value: 1 } }", "belongs under context.categorical"},
      {"context { categorical { key: 'age' value: 'x' } }", "belongs under context.numeric"},
      {"context { categorical { key: 'device' value: '" + std::string(5000, 'x') + "' } }",
       "longer than 4096"},
      {"context { numeric { key: 'age' value: 1 } }", "feature 'value' is missing"},
      {"context { dense: [9e14, 0] }", "gives 2.7e+15 for arm 'high'"},
      {good + "candidates { arm: 'hgih' }", "unknown arm 'hgih'"},
      {good + "candidates { arm: 'low' } candidates { arm: 'low' }", "a candidate twice"},
      {good + "candidates { arm: 'low' attributes { key: 'x' value: 1 } }",
       "unknown attribute 'x'"},
      {good + "candidates { arm: 'low' attributes { key: 'score' value: nan } }",
       "attribute 'score' of arm 'low'"},
      {good + "min_offer: nan", "min_offer"},
      {good + "min_offer: 2 max_offer: 1", "must not be above max_offer"},
      {good + "request_id: '" + std::string(257, 'x') + "'", "request_id"},
  };
  for (const auto& [request, message] : cases) {
    EXPECT_THAT(harness.Decide(request), Fails(kInvalid, message));
    EXPECT_EQ(Must(harness.Decide(good)).DebugString(), Must(untouched.Decide(good)).DebugString());
  }
  EXPECT_EQ(harness.Status().DebugString(), untouched.Status().DebugString());
}

TEST(Decide, AFeatureThatNoFormulaNeedsMayBeLeftOut) {
  EXPECT_OK(Harness(kBidder).Decide("context { numeric { key: 'value' value: 1 } }"));
}

TEST(Decide, HoldsTheMaxThatTheOfferGives) {
  Harness harness(kBidder);
  v1::DecideResponse decision;
  do {
    decision = Must(harness.Decide(kValueTwo + std::string("candidates { arm: 'high' }")));
  } while (decision.skip());
  EXPECT_EQ(decision.offer(), 6);
  EXPECT_EQ(harness.held(), 6);
  EXPECT_EQ(harness.Status().open_decisions(), 1);
}

TEST(Decide, DrawsOnlyFromCandidatesWithinTheBoundsAndTheSkipArm) {
  using Arms = std::set<std::string>;
  const auto drawn = [](const std::string& request) {
    Harness harness(kBidder);
    return ArmsDrawn(harness, kValueTwo + request);
  };
  EXPECT_EQ(drawn(""), Arms({"skip", "low", "high"}));
  EXPECT_EQ(drawn("candidates { arm: 'high' }"), Arms({"skip", "high"}));
  EXPECT_EQ(drawn("min_offer: 6"), Arms({"skip", "high"}));
  EXPECT_EQ(drawn("max_offer: 5.9"), Arms({"skip", "low"}));

  const v1::DecideResponse forced =
      Must(Harness(kBidder).Decide(kValueTwo + std::string("min_offer: 7")));
  EXPECT_EQ(forced.skip_reason(), v1::SKIP_REASON_NO_CANDIDATE);
  EXPECT_EQ(forced.probability(), 1);
}

// If `probability` is the true chance, then the sum of 1/p over an arm's draws estimates the number
// of rounds in which it was allowed.
TEST(Decide, ProbabilityIsTheChanceAfterMasking) {
  constexpr int kRounds = 20'000;
  Harness harness("arms: [{name: a, level: 1}, {name: b, level: 2}, {name: c, level: 3}]");
  std::map<std::string, double> rounds;
  std::map<std::string, double> variance;
  for (int i = 0; i < kRounds; ++i) {
    const v1::DecideResponse decision = Must(harness.Decide("max_offer: 2"));
    rounds[decision.arm()] += 1 / decision.probability();
    variance[decision.arm()] += (1 - decision.probability()) / std::pow(decision.probability(), 2);
    Must(harness.Report(
        decision.decision_id(),
        absl::StrCat("outcome { reward: ", (i % 2) + (0.05 * decision.offer()), "}")));
  }
  ASSERT_EQ(rounds.size(), 2);
  for (const auto& [arm, estimate] : rounds)
    EXPECT_NEAR(estimate, kRounds, 4 * std::sqrt(variance[arm])) << arm;
}

TEST(Decide, HoldsFillTheCapExactlyAndReportsFreeIt) {
  Harness harness(R"(arms: [{name: small, level: 1}, {name: big, level: 4}]
resources: [{name: spend, max: level}]
constraints: [{resource: spend, at_most: 101}])");
  std::vector<std::string> ids;
  absl::StatusOr<v1::DecideResponse> decision;
  while ((decision = harness.Decide()).ok()) ids.push_back(decision->decision_id());
  EXPECT_THAT(decision, Fails(kExhausted, "no arm fits"));
  EXPECT_EQ(harness.held(), 101);
  EXPECT_EQ(harness.Status().decisions(), ids.size());

  std::ranges::reverse(ids);
  for (const std::string& id : ids) harness.Spend(id, 0.5);
  EXPECT_EQ(harness.held(), 0);
  EXPECT_EQ(harness.used(), 0.5 * static_cast<double>(ids.size()));
  EXPECT_OK(harness.Decide());
}

TEST(Decide, SaysWhyItHadToSkip) {
  Harness harness(R"(horizon: {decisions: 2}
arms: [{name: none, skip: true}, {name: buy}]
resources: [{name: spend, max: 2}]
constraints: [{resource: spend, at_most: 1}])");
  for (const auto reason :
       {v1::SKIP_REASON_NO_BUDGET, v1::SKIP_REASON_NO_BUDGET, v1::SKIP_REASON_HORIZON_ENDED}) {
    const v1::DecideResponse decision = Must(harness.Decide());
    EXPECT_EQ(decision.arm(), "none");
    EXPECT_EQ(decision.skip_reason(), reason);
  }
  EXPECT_EQ(harness.Status().decisions(), 2);
  EXPECT_EQ(harness.Status().open_decisions(), 0);
}

TEST(Decide, FailsWhereItWouldSkipIfThereIsNoSkipArm) {
  Harness harness("horizon: {decisions: 1}\narms: [{name: a, level: 1}]");
  EXPECT_THAT(harness.Decide("min_offer: 2"), Fails(kPrecondition, "min_offer"));
  EXPECT_OK(harness.Decide());
  EXPECT_THAT(harness.Decide(), Fails(kPrecondition, "the horizon of 1 decisions is over"));
}

TEST(Decide, TooManyOpenDecisionsStopDecidingButNotReporting) {
  Harness harness("arms: [{name: a}]\nreports: {max_open: 2}");
  const std::string id = harness.Buy();
  harness.Buy();
  EXPECT_THAT(harness.Decide(), Fails(kExhausted, "reports.max_open"));
  EXPECT_OK(harness.Report(id, ""));
  EXPECT_OK(harness.Decide());
}

TEST(Decide, ARepeatedRequestIdGetsTheFirstAnswerEvenAfterARestart) {
  Harness harness("arms: [{name: a, level: 1}, {name: b, level: 2}]");
  v1::DecideResponse answer = Must(harness.Decide("request_id: 'r'"));
  answer.set_repeated(true);
  const std::string first = answer.DebugString();
  EXPECT_NE(Must(harness.Decide("request_id: 's'")).decision_id(), answer.decision_id());
  EXPECT_EQ(Must(harness.Decide("request_id: 'r'")).DebugString(), first);
  harness.Restart();
  EXPECT_EQ(Must(harness.Decide("request_id: 'r'")).DebugString(), first);
  EXPECT_EQ(harness.Status().decisions(), 2);
}

TEST(Decide, RemembersOnlySoManyRequestIds) {
  Harness harness("arms: [{name: a}]");
  const auto decide = [&](int number) {
    v1::DecideRequest request;
    request.set_request_id(absl::StrCat(number));
    return Must(harness.Decide(request)).decision_id();
  };
  const std::string oldest = decide(0);
  const std::string second = decide(1);
  for (int number = 2; number <= 100'000; ++number) decide(number);
  EXPECT_EQ(decide(1), second);
  EXPECT_NE(decide(0), oldest);
}

TEST(BatchDecide, ABadItemFailsAloneAndAnOversizedBatchWhole) {
  Harness harness(kBidder);
  auto batch = Proto<v1::BatchDecideRequest>(
      absl::StrCat("requests {", kValueTwo, "} requests {} requests {", kValueTwo, "}"));
  v1::BatchDecideResponse answers;
  ASSERT_OK(SendBatch(harness.instance(), batch, answers).status);
  EXPECT_TRUE(answers.results(0).has_response());
  EXPECT_EQ(answers.results(1).error().code(), static_cast<int>(kInvalid));
  EXPECT_TRUE(answers.results(2).has_response());

  while (batch.requests().size() <= kMaxBatchSize) *batch.add_requests() = batch.requests(0);
  EXPECT_THAT(SendBatch(harness.instance(), batch, answers).status,
              Fails(kInvalid, "limit of 10000"));
  EXPECT_EQ(harness.Status().decisions(), 2);
}

TEST(Decide, KeepsThePaceBeforeAnyReportArrives) {
  Harness harness(R"(horizon: {decisions: 20000}
arms: [{name: none, skip: true}, {name: buy}]
resources: [{name: spend, max: 2}]
constraints: [{resource: spend, at_most: 4000}])");
  for (int i = 0; i < 10'000; ++i) Must(harness.Decide());
  EXPECT_NEAR(harness.held(), 2000, 200);
}

}  // namespace
}  // namespace bursar
