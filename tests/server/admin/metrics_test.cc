#include "server/admin/metrics.h"

#include "server/status/verdict.h"
#include "tests/support/harness.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using testing::HasSubstr;

std::string MetricsOf(Harness& harness, const CallStats& calls = {}) {
  return Metrics({harness.Status(), calls, harness.instance().storage_stats(), 0, nullptr});
}

TEST(Metrics, TellOfCallsBooksAndTheDisk) {
  Harness harness(
      "arms: [{name: a}]\nresources: [{name: spend, max: 2}]\nconstraints: [{resource: spend, "
      "at_most: 50}]");
  harness.Spend(harness.Buy(), 3);
  harness.Buy();
  CallStats calls;
  calls["Decide"].Add(absl::OkStatus(), absl::Microseconds(100));
  calls["Decide"].Add(absl::NotFoundError(""), absl::Microseconds(101));
  const std::string text = MetricsOf(harness, calls);
  for (const char* line :
       {R"(calls_total{method="Decide",code="NOT_FOUND"} 1)",
        R"(call_duration_seconds_bucket{method="Decide",le="0.0001"} 1)",
        R"(call_duration_seconds_bucket{method="Decide",le="+Inf"} 2)",
        R"(constraint_target{constraint="spend cap",kind="cap"} 50)",
        R"(constraint_progress{constraint="spend cap",kind="cap"} 3)",
        R"(constraint_held{constraint="spend cap",kind="cap"} 2)",
        R"(constraint_outlook{constraint="spend cap",kind="cap",outlook="on_track"} 1)",
        R"(constraint_verdict{constraint="spend cap",kind="cap",verdict="Ahead of plan"} 1)",
        R"(constraint_stopped_share{constraint="spend cap",kind="cap"} 0)", "learning_starved 0",
        R"(flagged_reports_total{flag="over_max"} 1)", R"(arm_decisions_total{arm="a"} 2)",
        "open_decisions 1", "storage_healthy 1", "checkpoint_duration_seconds_count 1",
        "checkpoint_timestamp_seconds 1800000000"}) {
    EXPECT_THAT(text, HasSubstr(absl::StrCat("\nbursar_", line, "\n")));
  }
}

TEST(Metrics, CountUnlistedValuesByTheirFeatureAlone) {
  Harness harness("arms: [{name: a}]\nfeatures: [{name: device, values: [phone]}]");
  harness.Buy("context { categorical { key: 'device' value: 'Phone' } }");
  EXPECT_THAT(MetricsOf(harness),
              HasSubstr("\nbursar_unlisted_values_total{feature=\"device\"} 1\n"));
  EXPECT_THAT(LearningTroubles(harness.Status()),
              testing::ElementsAre(HasSubstr("'Phone' (did you mean 'phone'?)")));
}

TEST(Metrics, AreAsManyWithAThousandItemsAsWithOne) {
  Harness harness(
      "arms: [{name: a}]\nresources: [{name: spend, max: 1}]\n"
      "constraints: [{resource: spend, at_most: 5, for_each: [item]}]");
  const auto lines_with = [&](int items) {
    std::string request;
    for (int i = 0; i < items; ++i) absl::StrAppend(&request, "items {name: '", i, "'}");
    Must(harness.PutItems(request));
    harness.Buy(request);
    return std::ranges::count(MetricsOf(harness), '\n');
  };
  const auto with_one = lines_with(1);
  EXPECT_EQ(lines_with(1000), with_one);
  EXPECT_THAT(MetricsOf(harness), HasSubstr("\nbursar_items{state=\"present\"} 1000\n"));
}

TEST(Metrics, ArmsBeyondAHundredShareOneLabel) {
  Harness harness("arms: [{range: {from: 1, to: 4000, count: 4000}}]");
  harness.Buy("min_offer: 101");
  const std::string text = MetricsOf(harness);
  EXPECT_THAT(text, HasSubstr("bursar_arm_decisions_total{arm=\"\"} 1\n"));
  EXPECT_LT(std::ranges::count(text, '\n'), 500);
}

}  // namespace
}  // namespace bursar
