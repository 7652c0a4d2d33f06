#include "client/export/export.h"

#include <sstream>

#include "tests/support/scratch_directory.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using testing::HasSubstr;

std::string Decision(int sequence, const std::string& site, const std::string& rest) {
  return absl::StrCat(
      R"({"sequence":")", sequence, R"(","decision_id":"d)", sequence,
      R"(","time":"T","config_version":1,"context":{"numeric":{"_x":-2},"categorical":{"site":")",
      site,
      R"("}},"candidates":[{"arm":"a","offer":1,"probability":0.75},{"arm":"b","offer":2,"probability":0.25}],)",
      R"("arm":"b","offer":2,"probability":0.25,"shadow_prices":{"cap":0.5},)", rest, "}\n");
}

constexpr const char* kWon =
    R"("outcome":{"reward":3,"consumption":{"spend":2},"event":true},"state":"STATE_REPORTED")";
constexpr const char* kOpen = R"("state":"STATE_OPEN")";

template <typename Export>
std::string Exporting(const Export& write, const std::vector<std::string>& files) {
  const ScratchDirectory home;
  std::vector<std::string> paths;
  paths.reserve(files.size());
  for (const std::string& text : files)
    paths.push_back(home.Write(absl::StrCat(paths.size()), text));
  LogReader log = Must(LogReader::Open(paths));
  std::ostringstream out;
  Must(write(log, out));
  return out.str();
}

TEST(Export, CsvJoinsAddendaAcrossFilesAndPassesOverATornLine) {
  const std::string addenda = absl::StrCat(
      R"({"sequence":"1",)", kWon, "}\n",
      R"({"sequence":"1","outcome":{"consumption":{"spend":-0.5}}})", "\n", R"({"sequence":"99",)",
      kWon, "}\n", R"({"instance":"other","sequence":"3",)", kWon, "}\n");
  EXPECT_EQ(Exporting(ExportCsv, {Decision(1, "news", kOpen) + R"({"sequence":"2","deci)",
                                  addenda + Decision(3, "x", kOpen)}),
            "time,decision_id,config_version,arm,offer,probability,candidates,state,event,reward,"
            "used.spend,"
            "feature._x,feature.site,price.cap\n"
            "T,d1,1,b,2,0.25,2,reported,1,3,1.5,-2,news,0.5\n"
            "T,d3,1,b,2,0.25,2,open,0,0,,-2,x,0.5\n");
}

TEST(Export, CsvNeutralisesFormulas) {
  const std::vector<std::pair<std::string, std::string>> cells = {{"=1+1", "'=1+1"},
                                                                  {"+A1", "'+A1"},
                                                                  {"-A1", "'-A1"},
                                                                  {"@SUM(A1)", "'@SUM(A1)"},
                                                                  {" =A1", "' =A1"},
                                                                  {"\\t=A1", "\"'\t=A1\""},
                                                                  {"\uFF1DA1", "'\uFF1DA1"},
                                                                  {"a;=A1", "\"a;=A1\""},
                                                                  {R"(a\",=A1)", R"("a"",=A1")"},
                                                                  {"a-b", "a-b"}};
  for (const auto& [site, cell] : cells) {
    EXPECT_THAT(Exporting(ExportCsv, {Decision(1, site, kWon)}),
                HasSubstr(",-2," + cell + ",0.5\n"));
  }
}

TEST(Export, DsjsonHasItsLabelBeforeItsContextAndOnlyKnownCosts) {
  EXPECT_EQ(
      Exporting(ExportDsjson, {Decision(1, "news", kWon) + Decision(2, "x", kOpen) +
                               Decision(3, "x", R"("state":"STATE_CANCELLED")")}),
      R"({"_label_cost":-3.0,"_label_probability":0.25,"_label_Action":2,"_labelIndex":1,)"
      R"("Timestamp":"T","Version":"1","EventId":"d1","a":[2,1],"c":{"Context":{"x_x":-2,"site":"news"},)"
      R"("_multi":[{"Arm":{"name":"a"},"Traits":{"offer":1}},{"Arm":{"name":"b"},"Traits":{"offer":2}}]},)"
      R"("p":[0.25,0.75]})"
      "\n");
}

TEST(Export, WhatIsNoLogIsRefusedWithItsLine) {
  const ScratchDirectory home;
  for (const char* bad : {"a,b\n", "[1]\n", "{}\n", R"({"sequence":"1","offer":"2"})",
                          R"({"sequence":"1","candidates":[3]})", "{\"cut\n{}\n"}) {
    EXPECT_THAT(LogReader::Open({home.Write("log", Decision(1, "x", kWon) + bad)}),
                Fails(kInvalid, "log:2: not a line"))
        << bad;
  }
}

}  // namespace
}  // namespace bursar
