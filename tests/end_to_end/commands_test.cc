// The `bursar` command against the real server.
#include <csignal>

#include "server/base/exit_code.h"
#include "tests/end_to_end/server_process.h"
#include "tests/support/run_command.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using testing::HasSubstr;

constexpr const char* kShop = R"(features: [{name: value}, {name: zip, values: [007]}]
arms: [{name: low, level: 1, attributes: {fee: 0}}, {name: high, level: 2, attributes: {fee: 0}}]
reward: {on_event: value - fee}
resources: [{name: spend, max: level, on_event: level}]
constraints: [{resource: spend, at_most: 100}])";

TEST(Commands, DecideReportAndStatus) {
  const ScratchDirectory home;
  home.Write("instance.yaml", InstanceFileFrom(kShop));
  ServerProcess server(home);
  const nlohmann::json decision =
      Call(server, {"decide", "--candidate", "high:fee=0.5", "value=4", "zip=007", "--json"})
          .json();
  EXPECT_EQ(decision["offer"], 2);
  const std::string id = decision["decision_id"];
  EXPECT_EQ(Call(server, {"report", id, "--event"}).out, "Booked.\n");
  EXPECT_THAT(Call(server, {"report", id, "--event"}).out, HasSubstr("Duplicate"));
  EXPECT_EQ(Call(server,
                 {"report", id, "spend=-0.25", "--reward", "-1", "--report-id", "refund", "--json"})
                .json()["late"],
            true);

  const nlohmann::json status = Call(server, {"status", "--json"}).json();
  EXPECT_EQ(status["decisions"], 1);
  EXPECT_EQ(status["reward"], 2.5);
  EXPECT_THAT(Call(server, {"status"}).out,
              testing::ContainsRegex("spend cap +at most 100 +1.75 "));
  EXPECT_THAT(Call(server, {"decide", "value=1", "--max-offer", "1.5"}).out,
              testing::ContainsRegex("Arm +low"));

  const Ran refused = Call(server, {"decide", "vaule=1"});
  EXPECT_EQ(refused.exit_code, kExitBadInput);
  EXPECT_THAT(refused.err, HasSubstr("did you mean 'value'?"));
  server.Stop(SIGTERM);
  const Ran unreachable = Call(server, {"status"});
  EXPECT_EQ(unreachable.exit_code, kExitUnavailable);
  EXPECT_THAT(unreachable.err, HasSubstr("cannot reach a server at " + server.address()));
}

TEST(Commands, ApplyPauseResumeAndConfig) {
  const ScratchDirectory home;
  home.Write("instance.yaml", InstanceFileFrom(kShop));
  const std::string cut = home.Write("cut.yaml", InstanceFileFrom(Replaced(kShop, "100", "70")));
  {
    const ServerProcess server(home);
    EXPECT_THAT(
        Call(server, {"apply", cut, "--dry-run"}).out,
        testing::StartsWith("~ constraints[spend cap].at_most: 100 -> 70\nNothing was changed"));
    EXPECT_EQ(Call(server, {"pause"}).out, "+ paused: true\nApplied, as version 2.\n");
    EXPECT_EQ(Call(server, {"apply", cut, "--expect-version", "1"}).exit_code, kExitBadInput);
    EXPECT_EQ(Call(server, {"apply", cut, "--json"}).json()["version"], 3);
    EXPECT_THAT(Call(server, {"decide", "value=1"}).err, HasSubstr("paused"));
    EXPECT_EQ(Call(server, {"resume"}).exit_code, kExitSuccess);
  }
  const ServerProcess server(home);
  EXPECT_THAT(server.log(), HasSubstr("an update overrides the instance file"));
  EXPECT_EQ(Call(server, {"status", "--json"}).json()["constraints"][0]["target"], 70);
  EXPECT_EQ(Call(server, {"apply", home.Write("live.yaml", Call(server, {"config"}).out)}).out,
            "Nothing differs from version 4.\n");
}

TEST(Commands, ExplainLogExportAndStartFromModels) {
  const ScratchDirectory home;
  home.Write("instance.yaml", InstanceFileFrom(kShop));
  ServerProcess server(home, {"BURSAR_DECISION_LOG=" + home.Path("log")});
  const nlohmann::json decision =
      Call(server, {"decide", "value=4", "zip==1", "--min-offer", "2", "--explain", "--json"})
          .json();
  EXPECT_EQ(decision["explanation"]["arms"][0]["probability"], 1);
  Call(server, {"report", decision["decision_id"], "--event"});
  EXPECT_THAT(Call(server, {"decide", "value=4", "--max-offer", "1", "--dry-run"}).out,
              testing::ContainsRegex("> +low +1 .*\n.*high +its offer is out of bounds"));
  EXPECT_EQ(Call(server, {"status", "--json"}).json()["decisions"], 1);
  const nlohmann::json predicted = Call(server, {"decide", "value=4", "--dry-run", "--json"})
                                       .json()["explanation"]["arms"][1]["reward"];
  ASSERT_EQ(server.Stop(SIGTERM), kExitSuccess);

  EXPECT_THAT(RunCommand({"export", home.Path("log")}).out,
              HasSubstr(",1,high,2,1,1,reported,1,4,2,4,'=1,"));
  EXPECT_EQ(RunCommand({"export", home.Path("log"), "--format", "dsjson"}).json()["_label_cost"],
            -4);
  EXPECT_EQ(RunCommand({"export", home.Path("data")}).exit_code, kExitBadInput);
  const ServerProcess next(
      home, {"BURSAR_DATA_DIR=" + home.Path("next"), "BURSAR_MODELS_FROM=" + home.Path("data")});
  EXPECT_EQ(Call(next, {"decide", "value=4", "--dry-run", "--json"})
                .json()["explanation"]["arms"][1]["reward"],
            predicted);
  EXPECT_EQ(Call(next, {"status", "--json"}).json()["reward"], 0);
}

TEST(Commands, ASimulationOverARestartedServerEqualsOneInProcess) {
  const ScratchDirectory home;
  home.Write("instance.yaml",
             RunCommand({"simulate", "bidding", "--rounds", "6400", "--print-config"}).out);
  {
    ServerProcess server(home);
    EXPECT_EQ(Call(server, {"simulate", "bidding", "--stop-at", "3200", "--json"})
                  .json()["status"]["decisions"],
              3200);
    ASSERT_EQ(server.Stop(SIGTERM), kExitSuccess);
  }
  const ServerProcess server(home);
  EXPECT_EQ(Call(server, {"simulate", "bidding", "--json"}).json()["status"],
            RunCommand({"simulate", "bidding", "--rounds", "6400", "--json"}).json()["status"]);
}

TEST(Commands, AReplayThroughAServerEqualsOneInProcess) {
  const ScratchDirectory home;
  std::string log;
  for (int row = 0; row < 3000; ++row)
    absl::StrAppend(&log, 1 + (row * 37 % 101), "\t", 1 + (row % 7), "\n");
  const std::vector<std::string> replay = {"replay",      home.Write("log", log),
                                           "--market",    "second-price",
                                           "--threshold", "1",
                                           "--value",     "2",
                                           "--json"};
  std::vector<std::string> local = replay;
  local.insert(local.end(), {"--budget-share", "0.2"});
  const std::string expected = RunCommand(local).out;
  local.emplace_back("--print-config");
  home.Write("instance.yaml", RunCommand(local).out);

  const ServerProcess server(home);
  EXPECT_EQ(Call(server, replay).out, expected);
  EXPECT_THAT(Call(server, replay).err, HasSubstr("horizon is over"));
}

TEST(Commands, BackupInspectRestoreAndSalvage) {
  const ScratchDirectory home;
  home.Write("instance.yaml", InstanceFileFrom(kShop));
  ServerProcess server(home);
  const std::string id =
      Call(server, {"decide", "value=4", "--min-offer", "2", "--json"}).json()["decision_id"];
  ASSERT_EQ(Call(server, {"data", "backup", home.Path("backup")}).exit_code, kExitSuccess);
  EXPECT_EQ(Call(server, {"data", "backup", home.Path("backup")}).exit_code, kExitBadInput);
  Call(server, {"report", id, "--event"});
  EXPECT_EQ(RunCommand({"data", "inspect", home.Path("data"), "--json"}).json()["status"]["reward"],
            4);
  EXPECT_EQ(
      RunCommand({"data", "inspect", home.Path("backup"), "--json"}).json()["status"]["reward"], 0);
  const std::string without_arms =
      home.Write("changed.yaml", InstanceFileFrom("arms: [{name: a}]"));
  EXPECT_THAT(RunCommand({"check", without_arms, "--data-dir", home.Path("data")}).err,
              HasSubstr("is gone"));
  EXPECT_EQ(
      RunCommand({"check", home.Path("instance.yaml"), "--data-dir", home.Path("data")}).exit_code,
      kExitSuccess);
  EXPECT_EQ(RunCommand({"data", "inspect", without_arms}).exit_code, kExitBadInput);
  ASSERT_EQ(server.Stop(SIGTERM), kExitSuccess);

  home.Write("data/checkpoint", ReadFile(home.Path("data/checkpoint")) + "junk");
  EXPECT_EQ(RunCommand({"data", "inspect", home.Path("data")}).exit_code, kExitDamaged);
  EXPECT_EQ(
      RunCommand({"data", "salvage", home.Path("data"), "--to", home.Path("saved")}).exit_code,
      kExitSuccess);
  EXPECT_EQ(
      RunCommand({"data", "restore", home.Path("backup"), "--to", home.Path("restored")}).exit_code,
      kExitSuccess);
  for (const auto& [directory, duplicate] :
       {std::pair("saved", true), std::pair("restored", false)}) {
    const ServerProcess again(home, {"BURSAR_DATA_DIR=" + home.Path(directory)});
    EXPECT_EQ(Call(again, {"report", id, "--event", "--json"}).json()["duplicate"], duplicate);
    EXPECT_EQ(Call(again, {"status", "--json"}).json()["reward"], 4);
  }
}

}  // namespace
}  // namespace bursar
