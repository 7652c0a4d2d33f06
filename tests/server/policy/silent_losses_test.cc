#include "tests/support/harness.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

// Arm `a` wins one time in ten and `b` six. Wins are reported after a second, and losses never.
double ChanceOfThePoorArm(const std::string& losses, bool restart) {
  Harness harness(
      "arms: [{name: a}, {name: b}]\nreward: {on_event: 1}\nreports: {timeout: 1h, losses: " +
      losses + "}");
  for (int second = 0; second < 10; ++second) {
    std::vector<std::string> wins;
    for (int i = 0; i < 100; ++i) {
      const std::string a = harness.Buy("candidates { arm: 'a' }");
      const std::string b = harness.Buy("candidates { arm: 'b' }");
      if (i < 10) wins.push_back(a);
      if (i < 60) wins.push_back(b);
    }
    harness.Wait(absl::Seconds(1));
    for (const std::string& id : wins)
      EXPECT_FALSE(Must(harness.Report(id, "outcome { event: true }")).late());
    if (restart) harness.Restart();
  }
  const v1::DecideResponse next = Must(harness.Decide());
  return next.arm() == "a" ? next.probability() : 1 - next.probability();
}

TEST(SilentLosses, AreLearnedLongBeforeTheTimeout) {
  EXPECT_LT(ChanceOfThePoorArm("silent", false), 0.01);
  EXPECT_GT(ChanceOfThePoorArm("reported", false), 5 * ChanceOfThePoorArm("silent", false));
}

// As when each impression has a cost, and only clicks are the event.
TEST(SilentLosses, AreLearnedEarlyThoughEveryDecisionGetsAReport) {
  Harness harness("arms: [{name: a}]\nreports: {timeout: 1h, losses: silent}");
  std::string last = harness.Buy();
  for (int second = 0; second < 10; ++second) {
    harness.Wait(absl::Seconds(1));
    Must(harness.Report(std::exchange(last, harness.Buy()), "outcome { reward: 1 }"));
  }
  EXPECT_GE(harness.Status().learning().rewards(), 8);
}

// Both arms always win. The notices of `a` take from 1 to 5 seconds, and those of `b` take 1.
TEST(SilentLosses, SlowWinsAreNotTakenForLossesAtTheStart) {
  Harness harness("arms: [{name: a}, {name: b}]\nreward: {on_event: 1}\nreports: {losses: silent}");
  std::vector<std::vector<std::string>> due(40);
  for (int i = 0; i < 160; ++i) {
    due[i % 40].push_back(harness.Buy("candidates { arm: 'a' }"));
    due[0].push_back(harness.Buy("candidates { arm: 'b' }"));
  }
  harness.Buy("candidates { arm: 'b' }");  // The one loss.
  harness.Wait(absl::Milliseconds(900));
  for (const std::vector<std::string>& wins : due) {
    harness.Wait(absl::Milliseconds(100));
    for (const std::string& id : wins) Must(harness.Report(id, "outcome { event: true }"));
  }
  harness.Wait(absl::Seconds(20));
  const v1::DecideResponse next = Must(harness.Decide());
  EXPECT_GT(next.arm() == "a" ? next.probability() : 1 - next.probability(), 0.3);
}

TEST(SilentLosses, SurviveRestartsWithoutBeingLearnedTwice) {
  EXPECT_EQ(ChanceOfThePoorArm("silent", true), ChanceOfThePoorArm("silent", false));
}

TEST(SilentLosses, AWinAfterItsLessonIsStillBookedAndStillHeldUntilThen) {
  Harness harness(
      "arms: [{name: a}]\nresources: [{name: spend, max: 2, on_event: 2}]\nreports: {losses: "
      "silent}");
  const std::string slow = harness.Buy();
  Must(harness.Report(harness.Buy(), "outcome { event: true }"));
  harness.Wait(absl::Seconds(5));
  EXPECT_EQ(harness.held(), 2);
  EXPECT_FALSE(Must(harness.Report(slow, "outcome { event: true }")).late());
  EXPECT_EQ(harness.used(), 4);
}

}  // namespace
}  // namespace bursar
