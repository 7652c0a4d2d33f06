// The commands that need no server. tests/end_to_end has the others.
#include "client/cli/table.h"
#include "server/base/exit_code.h"
#include "tests/support/run_command.h"
#include "tests/support/scratch_directory.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using testing::HasSubstr;

TEST(CommandLine, ExplainsItself) {
  EXPECT_THAT(RunCommand({"--version"}).out,
              testing::MatchesRegex("bursar [0-9]+\\.[0-9]+\\.[0-9]+\n"));
  EXPECT_THAT(RunCommand({"--help"}).out, HasSubstr("Exit codes"));
  EXPECT_THAT(RunCommand({"simulate", "--help"}).out, HasSubstr("pricing: posted prices"));
}

TEST(CommandLine, WrongUseHasItsOwnExitCode) {
  const std::vector<std::vector<std::string>> cases = {
      {},
      {"frobnicate"},
      {"check"},
      {"init", "lottery"},
      {"data"},
      {"status", "--server", "nowhere"},
      {"status", "--timeout", "5"},
      {"simulate", "pricing", "--rounds", "1.5"},
      {"replay", "log", "--market", "first-price", "--threshold", "1", "--budget", "1", "--config",
       "f"}};
  for (const std::vector<std::string>& arguments : cases) {
    const Ran ran = RunCommand(arguments);
    EXPECT_EQ(ran.exit_code, kExitUsage) << ran.err;
    EXPECT_NE(ran.err, "");
  }
}

TEST(CommandLine, WarnsOfABoundThatMayHaveGroupedThousands) {
  const ScratchDirectory scratch;
  const std::string file = InstanceFileFrom(R"(arms: [{name: a, level: 1.125}]
resources: [{name: spend, max: 1}]
constraints: [{resource: spend, at_most: 8.000}])");
  const Ran checked = RunCommand({"check", scratch.Write("a.yaml", file), "--json"});
  EXPECT_EQ(checked.json()["constraints"][0]["at_most"], 8);
  EXPECT_THAT(checked.err, testing::MatchesRegex("bursar: warning: [^\n]*a.yaml:[0-9]: "
                                                 "constraints.0..at_most: 8.000 is read as 8, not "
                                                 "as 8000[^\n]*\n"));
  for (const char* clear : {"8000", "8.0000", "0.125", "8.5", "1234.567"})
    EXPECT_EQ(RunCommand({"check", scratch.Write("b.yaml", Replaced(file, "8.000", clear))}).err,
              "");

  const std::string log = scratch.Write("log.csv", "price\n1\n2\n");
  for (const std::vector<std::string>& budget :
       {std::vector<std::string>{"--budget", "12.500"}, {"--budget=12.500"}}) {
    std::vector<std::string> command = {"replay", log, "--market=first-price", "--threshold=1"};
    command.insert(command.end(), budget.begin(), budget.end());
    EXPECT_THAT(RunCommand(command).err,
                HasSubstr("--budget: 12.500 is read as 12.5, not as 12500"));
  }
}

TEST(Init, WritesCommentedFilesThatPassCheckAndOverwritesNothing) {
  const ScratchDirectory scratch;
  for (const std::string kind : {"bidding", "pricing", "creatives"}) {
    const std::string path = scratch.Path(kind);
    ASSERT_EQ(RunCommand({"init", kind, path}).exit_code, kExitSuccess);
    EXPECT_THAT(ReadFile(path), testing::StartsWith("# "));
    EXPECT_EQ(ReadFile(path), RunCommand({"init", kind}).out);
    EXPECT_EQ(RunCommand({"check", path, "--json"}).json()["name"], kind);
    EXPECT_EQ(RunCommand({"init", kind, path}).exit_code, kExitBadInput);
  }
}

TEST(Check, ReportsABadFileToPeopleAndToScripts) {
  const ScratchDirectory scratch;
  const std::string path = scratch.Write("bad.yaml", "name: x\nhorizn: {}\n");
  const Ran ran = RunCommand({"check", path, "--json"});
  EXPECT_EQ(ran.exit_code, kExitBadInput);
  EXPECT_EQ(ran.err, "bursar: " + path + ":2: horizn: unknown key; did you mean 'horizon'?\n");
  EXPECT_EQ(ran.json()["error"]["code"], "INVALID_ARGUMENT");
  EXPECT_EQ(RunCommand({"check", scratch.Path("none")}).exit_code, kExitBadInput);
}

TEST(SimulateCommand, PrintsTheShareAndEachConstraintAndRepeatsItself) {
  const Ran ran = RunCommand({"simulate", "bidding", "--rounds", "5e3"});
  EXPECT_THAT(ran.out, testing::ContainsRegex("[0-9.]+% of the optimum"));
  EXPECT_THAT(ran.out, testing::ContainsRegex("spend cap +at most 2,750 .* Kept"));
  EXPECT_EQ(ran.out, RunCommand({"simulate", "bidding", "--rounds", "5_000"}).out);
  EXPECT_NE(ran.out, RunCommand({"simulate", "bidding", "--rounds", "5000", "--seed", "2"}).out);
}

TEST(SimulateCommand, ComparesBaselinesAndDrawsCharts) {
  const ScratchDirectory scratch;
  const Ran ran = RunCommand({"simulate", "second-price", "--rounds", "2000", "--baselines",
                              "--json", "--html", scratch.Path("page")});
  EXPECT_EQ(ran.json()["baselines"].size(), 4);
  const std::string page = ReadFile(scratch.Path("page"));
  for (const char* part :
       {"mirror descent", "even plan", "Shadow price of the spend cap", "most chosen arms"})
    EXPECT_THAT(page, HasSubstr(part));
}

TEST(SimulateCommand, ShowsProgressOnlyOnATerminal) {
  const std::vector<std::string> arguments = {"simulate", "pricing", "--rounds", "1000"};
  EXPECT_THAT(RunCommand(arguments, /*on_terminal=*/true).err,
              HasSubstr("1,000 of 1,000 decisions"));
  EXPECT_EQ(RunCommand(arguments).err, "");
}

TEST(ReplayCommand, MapsColumnsAndFailsIfAConstraintBreaks) {
  const ScratchDirectory scratch;
  const std::vector<std::string> replay = {
      "replay",      scratch.Write("log.csv", "pays,age,city\n9,30,Oslo\n5,,Rome\n"),
      "--market",    "posted-price",
      "--threshold", "pays",
      "--json"};
  const auto run = [&](const std::vector<std::string>& more) {
    std::vector<std::string> arguments = replay;
    arguments.insert(arguments.end(), more.begin(), more.end());
    return RunCommand(arguments);
  };
  const Ran made = run({"--feature", "age", "--category", "place=3", "--budget", "1"});
  EXPECT_EQ(made.exit_code, kExitSuccess) << made.err;
  EXPECT_EQ(made.json()["benchmark"]["price"], 9);

  const Ran broken =
      run({"--config", scratch.Write("i.yaml", InstanceFileFrom(R"(horizon: {decisions: 2}
arms: [{name: p, level: 6}]
resources: [{name: sales}]
constraints: [{resource: sales, at_least: 2}])"))});
  EXPECT_EQ(broken.exit_code, kExitConstraintBroken);
  EXPECT_EQ(broken.json()["bursar"]["wins"], 1);
}

TEST(Figure, GroupsThousandsAndKeepsCents) {
  EXPECT_EQ(Figure(-1234567.891), "-1,234,567.89");
  EXPECT_EQ(Figure(100000), "100,000");
  EXPECT_EQ(Figure(0.000123456789), "0.000123457");
}

}  // namespace
}  // namespace bursar
