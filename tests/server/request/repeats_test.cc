// Requests that have the id of an earlier one.
#include "server/request/recent_answers.h"
#include "tests/support/harness.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

constexpr const char* kLastCoat = R"(arms: [{name: cheap, level: 20}, {name: dear, level: 50}]
resources: [{name: spend, max: 1}]
constraints: [{resource: spend, at_most: 1}]
reports: {timeout: 60s, hold: 30s}
)";
constexpr const char* kVisit = "request_id: 'visit' ";

TEST(Repeat, GetsTheFirstAnswerAndHowLongThatStillStands) {
  Harness harness(kLastCoat);
  const v1::DecideResponse first = Must(harness.Decide(kVisit));
  EXPECT_FALSE(first.repeated());
  EXPECT_EQ(first.valid_for_seconds(), 30);
  harness.Wait(absl::Seconds(10));
  harness.Restart();
  const v1::DecideResponse again = Must(harness.Decide(kVisit));
  EXPECT_EQ(again.decision_id(), first.decision_id());
  EXPECT_TRUE(again.repeated());
  EXPECT_EQ(again.valid_for_seconds(), 20);
}

TEST(Repeat, OfAnOfferThatRanOutIsDecidedAnew) {
  for (const int seconds : {31, 61}) {
    Harness harness(kLastCoat);
    const std::string first = harness.Buy(kVisit);
    harness.Restart();
    harness.Wait(absl::Seconds(seconds));
    const v1::DecideResponse second = Must(harness.Decide(kVisit));
    EXPECT_NE(second.decision_id(), first);
    EXPECT_FALSE(second.repeated());
    EXPECT_EQ(harness.Buy(kVisit), second.decision_id());

    harness.Wait(absl::Seconds(seconds));
    harness.Spend(harness.Buy(), 1);
    EXPECT_THAT(harness.Decide(kVisit), Fails(kExhausted, "no arm fits"));
  }
}

TEST(Repeat, OfADecisionThatWasReportedKeepsItsAnswerForGood) {
  for (const char* report : {"", "partial: true"}) {
    Harness harness(kLastCoat);
    const std::string first = harness.Buy(kVisit);
    harness.Spend(first, 0, report);
    harness.Restart();
    harness.Wait(absl::Seconds(61));
    const v1::DecideResponse again = Must(harness.Decide(kVisit));
    EXPECT_EQ(again.decision_id(), first);
    EXPECT_TRUE(again.repeated());
    EXPECT_EQ(again.valid_for_seconds(), 0);
  }
}

TEST(Repeat, ThatRulesOutTheFirstAnswerIsRefused) {
  Harness harness(kLastCoat);
  const std::string visit = kVisit;
  const std::string first = harness.Buy(visit + "max_offer: 20");
  EXPECT_THAT(harness.Decide(visit + "min_offer: 21"), Fails(kInvalid, "min_offer and max_offer"));
  EXPECT_THAT(harness.Decide(visit + "max_offer: 19"), Fails(kInvalid, "got arm 'cheap'"));
  EXPECT_THAT(harness.Decide(visit + "candidates { arm: 'dear' }"), Fails(kInvalid, "candidates"));
  EXPECT_EQ(harness.Buy(visit + "min_offer: 20 candidates { arm: 'cheap' }"), first);
}

TEST(RecentAnswers, AnAnswerThatWasReplacedDoesNotTakeTheNewOneAlong) {
  RecentAnswers answers;
  answers.Add(0, {.decision_id = "old"});
  answers.Add(0, {.decision_id = "new"});
  for (uint64_t hash = 1; hash < RecentAnswers::kCapacity; ++hash) answers.Add(hash, {});
  ASSERT_NE(answers.Find(0), nullptr);
  EXPECT_EQ(answers.Find(0)->decision_id, "new");
}

TEST(Repeat, OfAReportIsStillCountedAfterACrash) {
  Harness harness(kLastCoat);
  const std::string id = harness.Buy();
  for (int i = 0; i < 3; ++i) harness.Spend(id, 1);
  harness.RestartAfterPowerLoss();
  EXPECT_EQ(harness.Status().reports().duplicate(), 2);
}

}  // namespace
}  // namespace bursar
