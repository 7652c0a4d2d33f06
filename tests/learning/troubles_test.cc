// What the status says of instances that are not doing well.
#include "server/pages/status_page.h"
#include "server/status/verdict.h"
#include "tests/learning/desk.h"

namespace bursar {
namespace {

using testing::HasSubstr;

std::string Headline(const Desk& desk, int constraint = 0) {
  const v1::GetStatusResponse status = desk.Status();
  return Judge(status.constraints(constraint), status).headline;
}

Desk Stall(const std::string& more_arms, const std::string& horizon, int stock) {
  return {absl::StrCat("arms: [{name: sell}", more_arms, "]\nhorizon: ", horizon, R"(
resources: [{name: stock, max: 1}]
constraints: [{resource: stock, at_most: )",
                       stock, "}]"),
          [](const std::string& /*arm*/, double x) { return Amounts{x, x > 0.9 ? 1.0 : 0.0}; }};
}

constexpr const char* kYear = "{start: 2027-01-01, end: 2027-12-31}";
constexpr const char* kSkip = ", {name: none, skip: true}";

TEST(Trouble, AHealthyInstanceHasNone) {
  Desk desk = Stall(kSkip, "{decisions: 20000}", 1000);
  desk.Play(10'000);
  EXPECT_EQ(Headline(desk), "On pace");
  EXPECT_THAT(LearningTroubles(desk.Status()), testing::IsEmpty());
}

TEST(Trouble, ACapThatNoArmCanSpareIsAheadOfItsPlan) {
  Desk desk = Stall("", kYear, 5000);
  desk.Play(40);
  EXPECT_EQ(Headline(desk), "Ahead of plan");
  desk.Play(3000);
  EXPECT_EQ(Headline(desk), "Ahead of plan");
}

TEST(Trouble, ACapThatIsAllHeldIsTiedUp) {
  Desk desk = Stall("", "{decisions: 20000}", 1000);
  desk.Play(500);
  desk.delay = 100'000;
  desk.Play(3000);
  EXPECT_EQ(Headline(desk), "Tied up");
  EXPECT_GT(desk.Status().constraints(0).stopped_share(), 0.9);
}

TEST(Trouble, ACapThatSkipsNearlyAllIsHoldingBack) {
  Desk desk(absl::StrCat("arms: [{name: sell}", kSkip, "]\nhorizon: ", kYear, R"(
resources: [{name: stock, max: 1}]
constraints: [{resource: stock, at_most: 5000}])"),
            [](const std::string& /*arm*/, double x) { return Amounts{x, 1}; });
  desk.Play(3000);
  EXPECT_EQ(Headline(desk), "Holding back");
}

TEST(Trouble, ARatioThatNothingPaysForStopsPlayAndStarvesTheLearning) {
  Desk desk(R"(horizon: {decisions: 20000}
arms: [{name: none, skip: true}, {name: buy}]
resources: [{name: spend, max: 1}]
constraints: [{resource: spend, at_most: 5000}, {resource: spend, per: reward, at_most: 10}])",
            [](const std::string& /*arm*/, double /*x*/) { return Amounts{0, 1}; });
  desk.Play(2000);
  EXPECT_EQ(Headline(desk, 1), "Nothing yet");
  desk.Play(10'000);
  EXPECT_EQ(Headline(desk, 1), "Stopping play");
  EXPECT_LT(desk.Progress(0), 2000);
  EXPECT_THAT(StatusPage(desk.Status(), /*live=*/false), HasSubstr("Learning is starved"));
}

}  // namespace
}  // namespace bursar
