// Items, through the real server and the command.
#include <httplib.h>

#include <csignal>

#include "server/base/exit_code.h"
#include "tests/end_to_end/server_process.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

class AdServer : public testing::Test {
 protected:
  AdServer() {
    EXPECT_EQ(RunCommand({"init", "ad-server", home_.Path("instance.yaml")}).exit_code, 0);
    server_ = std::make_unique<ServerProcess>(
        home_, std::vector{"BURSAR_DECISION_LOG=" + home_.Path("log")});
  }

  Ran Bursar(std::vector<std::string> arguments) { return Call(*server_, std::move(arguments)); }
  Ran Put(const std::string& table, std::vector<std::string> flags = {}) {
    flags.insert(flags.begin(), {"items", "put", home_.Write("items.csv", table)});
    return Bursar(flags);
  }
  httplib::Response Get(const std::string& path) {
    return httplib::Client("http://" + server_->admin_address()).Get(path).value();
  }

  ScratchDirectory home_;
  std::unique_ptr<ServerProcess> server_;
};

TEST_F(AdServer, TakesASpreadsheetsFile) {
  EXPECT_EQ(Put("\xEF\xBB\xBF"
                "SKU;Advertiser;Per click;Budget;End;Paused;Notes\r\n"
                "007;NA;0,40 €;1.250,50;2040-03-31;no;\"a; b\"\r\nsale;;1,5;;;yes;\r\n",
                {"--column", "name=SKU", "--ignore", "Notes"})
                .out,
            "Added 2 and replaced 0.\n");
  const nlohmann::json item = Bursar({"items", "show", "007", "--json"}).json()["item"];
  EXPECT_EQ(item["attributes"]["per_click"], 0.4);
  EXPECT_EQ(item["bounds"]["budget"], 1250.5);
  EXPECT_EQ(item["labels"]["advertiser"], "NA");
  EXPECT_EQ(item["end"], "2040-04-01T00:00:00+00:00");
  EXPECT_THAT(Bursar({"items", "list"}).out, ContainsRegex("sale +paused"));
  EXPECT_THAT(Bursar({"items", "show", "007"}).out, ContainsRegex("budget +at most 1,250.5"));
  EXPECT_EQ(Bursar({"items", "remove", "sale"}).out, "Removed 1.\n");
  EXPECT_EQ(Bursar({"items", "list", "--json"}).json().size(), 1);
  EXPECT_EQ(Bursar({"items", "show", "nope"}).exit_code, kExitBadInput);
}

TEST_F(AdServer, RefusesAFileThatItCouldMisread) {
  EXPECT_THAT(Put("name,budgt\na,5\n").err, HasSubstr("did you mean 'budget'"));
  EXPECT_THAT(Put("name,budget\na,5\nb,-1\n").err, HasSubstr("items.csv:3"));
  EXPECT_THAT(Put("name,budget\na,5\na,6\n").err, HasSubstr("has a row above too"));
  EXPECT_THAT(Put("per_click,budget\n1,5\n").err, HasSubstr("--column name=COLUMN"));
  EXPECT_THAT(Put("name,budget\na,#N/A\n").err, HasSubstr("is no bound"));
  EXPECT_THAT(Put("name,paused\na,maybe\n").err, HasSubstr("expected yes or no"));
  EXPECT_EQ(Bursar({"items", "list", "--json"}).json().size(), 0);
}

TEST_F(AdServer, PutsNothingOfAFileThatIsBeyondTheLimit) {
  const std::string limited = ReadFile("deploy/examples/ad-server.yaml") + "limits: {items: 1500}";
  ASSERT_EQ(Bursar({"apply", home_.Write("limited.yaml", limited)}).exit_code, 0);
  std::string table = "name,budget\n";
  for (int i = 0; i < 2000; ++i) table += "item-" + std::to_string(i) + ",5\n";
  EXPECT_THAT(Put(table).err, HasSubstr("2,000 items would be above the limit"));
  EXPECT_EQ(Bursar({"items", "list", "--json"}).json().size(), 0);
}

TEST_F(AdServer, IsLoadedExplainedShownLoggedAndBackedUp) {
  ASSERT_EQ(Put("name,per_click,budget,start,end\n<b>&x,1,900,2020-01-01,2090-01-01\nplain,2,900,,"
                "\nbroke,1,0,,\n")
                .exit_code,
            0);
  EXPECT_EQ(Bursar({"load", "--count", "200", "--warm-up", "0s"}).exit_code, 0);
  const Ran explained = Bursar({"decide", "--item", "plain:score=0.1", "--item", "broke", "--item",
                                "nope", "--subject", "ann", "--explain"});
  EXPECT_THAT(explained.out, ContainsRegex("broke +its max does not fit 'budget'"));
  EXPECT_THAT(explained.out, ContainsRegex("nope +no item has this name"));
  EXPECT_THAT(explained.out, HasSubstr("plain: show"));
  EXPECT_THAT(Bursar({"status"}).out, HasSubstr("FURTHEST OFF PLAN"));

  EXPECT_THAT(Get("/").body, HasSubstr("<a href='item?name=%3Cb%3E%26x'>&lt;b&gt;&amp;x</a>"));
  EXPECT_THAT(Get("/item?name=%3Cb%3E%26x").body,
              testing::AllOf(HasSubstr("at most 900"), testing::Not(HasSubstr("<b>&x"))));
  EXPECT_EQ(Get("/item?name=nope").status, 404);
  EXPECT_THAT(Get("/metrics").body, testing::AllOf(HasSubstr("bursar_items{state=\"present\"} 3"),
                                                   testing::Not(HasSubstr("plain"))));

  const nlohmann::json books = Bursar({"items", "show", "plain", "--json"}).json()["resources"];
  EXPECT_GT(books[1]["used"], 0);
  ASSERT_EQ(Bursar({"data", "backup", home_.Path("backup")}).exit_code, 0);
  server_->Stop(SIGTERM);
  EXPECT_THAT(RunCommand({"export", home_.Path("log")}).out,
              testing::AllOf(HasSubstr(",item,subject,"), HasSubstr(",plain,"),
                             testing::Not(HasSubstr(",ann,"))));
  EXPECT_THAT(RunCommand({"export", home_.Path("log"), "--format", "dsjson"}).out,
              HasSubstr(R"("item":"plain")"));
  ASSERT_EQ(
      RunCommand({"data", "restore", home_.Path("backup"), "--to", home_.Path("copy")}).exit_code,
      0);
  server_ =
      std::make_unique<ServerProcess>(home_, std::vector{"BURSAR_DATA_DIR=" + home_.Path("copy")});
  EXPECT_EQ(Bursar({"items", "show", "plain", "--json"}).json()["resources"], books);
}

TEST(ItemScenarios, PlayAgainstAServerAndBeatTakingTheBestUntilTheCapIsGone) {
  for (const char* scenario : {"ad-server", "catalogue"}) {
    const nlohmann::json local =
        RunCommand({"simulate", scenario, "--rounds", "40000", "--baselines", "--json"}).json();
    EXPECT_GT(local["expected_share_of_optimum"], 0.88) << scenario;
    EXPECT_LT(local["baselines"][0]["expected_share"], 0.8) << scenario;

    const ScratchDirectory home;
    home.Write("instance.yaml",
               RunCommand({"simulate", scenario, "--rounds", "2000", "--print-config"}).out);
    const ServerProcess server(home);
    EXPECT_EQ(Call(server, {"simulate", scenario, "--json"}).json()["budgets_missed"], 0);
    EXPECT_THAT(Call(server, {"simulate", scenario}).err, HasSubstr("not a new one"));
  }
}

}  // namespace
}  // namespace bursar
