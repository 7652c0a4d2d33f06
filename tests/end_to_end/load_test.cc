// `bursar load` against the real server.
#include <csignal>
#include <future>
#include <thread>

#include "server/base/exit_code.h"
#include "tests/end_to_end/server_process.h"
#include "tests/support/run_command.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using testing::HasSubstr;

TEST(Load, WarnsMeasuresAndChecksTheBooks) {
  const ScratchDirectory home;
  home.Write("instance.yaml", RunCommand({"init", "bidding"}).out);
  const ServerProcess server(home, {"BURSAR_THREADS=2"});
  const Ran unary = Call(server, {"load", "--count", "300", "--connections", "2", "--warm-up", "0s",
                                  "--html", home.Path("load.html")});
  EXPECT_EQ(unary.exit_code, kExitSuccess);
  EXPECT_THAT(unary.err, HasSubstr("spends the budget"));
  EXPECT_THAT(unary.out, testing::ContainsRegex("decisions +300 +300 +match"));
  EXPECT_THAT(ReadFile(home.Path("load.html")), HasSubstr("by percentile"));

  const nlohmann::json batched =
      Call(server,
           {"load", "--count", "500", "--batch", "50", "--warm-up", "0s", "--json", "--requests",
            home.Write("requests", R"({"context": {"numeric": {"value": 3}}})")})
          .json();
  EXPECT_EQ(batched["decide"]["latency_ms"]["calls"], 10);
  EXPECT_EQ(batched["books_match"], true);
  EXPECT_EQ(RunCommand({"load"}).exit_code, kExitUsage);
}

// A third of the calls fall due during the pause, and the first tenth of all wait most of it. A
// slow machine can only make that more so.
TEST(Load, ShowsAServerThatWasPausedForASecond) {
  const ScratchDirectory home;
  home.Write("instance.yaml", InstanceFileFrom("arms: [{name: a}]"));
  const ServerProcess server(home, {"BURSAR_MAX_WAIT=1m"});
  auto load = std::async(std::launch::async, [&] {
    return Call(server, {"load", "--rate", "200", "--count", "600", "--warm-up", "0s", "--json"});
  });
  while (Call(server, {"status", "--json"}).json()["decisions"] == 0) std::this_thread::yield();
  kill(server.pid(), SIGSTOP);
  std::this_thread::sleep_for(std::chrono::seconds(1));
  kill(server.pid(), SIGCONT);

  const nlohmann::json result = load.get().json();
  EXPECT_EQ(result["decide"]["succeeded"], 600);
  EXPECT_GT(result["decide"]["latency_ms"]["p90"], 500);
  EXPECT_GT(result["decide"]["latency_ms"]["p99"], 900);
  EXPECT_EQ(result["books_match"], true);
}

TEST(Load, ShowsItsProgressOnlyOnATerminal) {
  const ScratchDirectory home;
  home.Write("instance.yaml", InstanceFileFrom("arms: [{name: a}]"));
  const ServerProcess server(home);
  const std::vector<std::string> load = {"load",      "--rate", "100",      "--count",       "150",
                                         "--warm-up", "0s",     "--server", server.address()};
  EXPECT_THAT(
      RunCommand(load, /*on_terminal=*/true).err,
      testing::ContainsRegex(R"(\[[#.]+\] [0-9]+s +[0-9,]+/s +p99 [0-9.]+ ms +0 failed/s)"));
  EXPECT_THAT(RunCommand(load).err, testing::Not(HasSubstr("p99")));
}

TEST(Load, SettlesItsDecisionsAndChecksTheBooksAfterCtrlC) {
  const ScratchDirectory home;
  home.Write("instance.yaml", InstanceFileFrom("arms: [{name: a}]"));
  const ServerProcess server(home);
  ChildProcess load({BuiltProgram("bursar"), "load", "--rate", "100", "--count", "12000",
                     "--duration", "2m", "--warm-up", "0s", "--report-delay", "200ms", "--server",
                     server.address()});
  const auto status = [&] { return Call(server, {"status", "--json"}).json(); };
  ASSERT_TRUE(Eventually([&] { return status()["decisions"] > 0; }));
  EXPECT_EQ(load.Stop(SIGINT), kExitSuccess) << load.log();
  EXPECT_LT(status()["decisions"], 6000);
  EXPECT_EQ(status()["reports"]["booked"], status()["decisions"]);
}

// Each call in the line is for 4,096 arms 50 times over, so the wait is long on any machine.
TEST(Load, AnOverloadedServerRefusesDecisionsBooksAllReportsAndRecovers) {
  const ScratchDirectory home;
  home.Write("instance.yaml", InstanceFileFrom(R"(arms: [{range: {from: 1, to: 4096, count: 4096}}]
resources: [{name: spend, max: level, on_event: level}])"));
  const ServerProcess server(home, {"BURSAR_MAX_WAIT=1ms"});
  const auto load = [&](const char* concurrency, const char* count) {
    return Call(server, {"load", "--batch", "50", "--concurrency", concurrency, "--count", count,
                         "--warm-up", "0s", "--timeout", "2m", "--duration", "2m", "--json"})
        .json();
  };
  const nlohmann::json flooded = load("1000", "50000");
  const int refused = flooded["decide"]["errors"].value("RESOURCE_EXHAUSTED", 0);
  EXPECT_GT(refused, 0);
  EXPECT_EQ(flooded["decide"]["succeeded"], 50'000 - refused);
  EXPECT_EQ(flooded["report"]["succeeded"], 50'000 - refused);
  EXPECT_EQ(flooded["books_match"], true);

  EXPECT_EQ(load("2", "500")["decide"]["succeeded"], 500);
}

}  // namespace
}  // namespace bursar
