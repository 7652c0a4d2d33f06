#include "server/admin/chart.h"

#include "tests/support/testing.h"

namespace bursar {
namespace {

using testing::HasSubstr;

TEST(ChartPage, PlacesPointsOnRoundAxes) {
  const std::vector<Chart> charts = {
      {"spend", "rounds", {{"so far", {{0, 0}, {50, 10}, {100, 37}}}}}};
  const std::string page = ChartPage("title", "", charts);
  EXPECT_THAT(page, HasSubstr("points='56.0,240.0 298.0,182.5 540.0,27.2 '"));
  EXPECT_THAT(page, HasSubstr(">40</text>"));
}

TEST(ChartPage, KeepsNamesAsTextAndCopesWithFlatOrEmptyLines) {
  const std::string name = "<script>'&";
  const std::vector<Chart> charts = {
      {name, name, {{name, {{1, 5}}}}}, {"zero", "", {{"", {{0, 0}, {1, 0}}}}}, {"empty", "", {}}};
  const std::string page = ChartPage(name, name, charts);
  EXPECT_THAT(page, HasSubstr("&lt;script&gt;&#39;&amp;"));
  for (const char* bad : {"<script", "nan", "inf", "http"})
    EXPECT_THAT(page, testing::Not(HasSubstr(bad)));
}

}  // namespace
}  // namespace bursar
