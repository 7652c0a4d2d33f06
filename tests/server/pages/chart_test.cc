#include "server/pages/chart.h"

#include "server/base/dates.h"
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

TEST(Chart, LabelsTimesInItsZone) {
  const auto midnight = static_cast<double>(absl::ToUnixSeconds(At("2027-03-28T00:00:00+01:00")));
  const Chart chart{"",
                    "",
                    {{"", {{midnight, 0}, {midnight + (23 * 3600), 1}}}},
                    Must(FindTimeZone("Europe/Berlin"))};
  const std::string figure = Draw(chart);
  EXPECT_THAT(figure, HasSubstr("x='56.0' y='256' text-anchor='middle'>28 Mar<"));
  EXPECT_THAT(figure, HasSubstr("x='119.1' y='256' text-anchor='middle'>04:00<"));  // 3 hours on.
  EXPECT_THAT(figure, HasSubstr("x='540.0' y='256' text-anchor='middle'>29 Mar<"));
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
