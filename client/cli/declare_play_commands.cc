// The commands that play traffic against an instance, and their flags.
#include <absl/strings/str_join.h>

#include <algorithm>

#include "client/cli/command_table.h"
#include "client/simulation/scenario.h"
#include "server/config/flags.h"

namespace bursar::cli {
namespace {

constexpr const char* kReplayFooter =
    R"(A COLUMN is a header, or a number counted from 1. With neither --config nor --server, the instance is
made to fit the log.

Examples:
  bursar replay auctions.csv --market second-price --threshold price --value pctr --budget-share 0.1
  bursar replay visits.csv --market posted-price --threshold would_pay --feature income --budget 500)";

constexpr const char* kLoadFooter =
    R"(It spends the instance's budget and teaches it nonsense, so aim it at a copy with a long horizon.

Examples:
  bursar load --server 127.0.0.1:7460 --concurrency 64            how much can it serve?
  bursar load --server 127.0.0.1:7460 --rate 5000 --duration 1m   how quickly, at this rate?)";

void AddFeatures(CLI::App& command, const std::string& flag,
                 std::vector<LogColumns::Feature>& target, const std::string& help) {
  const auto store = [&target](const std::vector<std::string>& mappings) {
    for (const std::string& mapping : mappings) {
      const size_t equals = mapping.find('=');
      target.push_back({mapping.substr(0, equals),
                        equals == std::string::npos ? mapping : mapping.substr(equals + 1)});
    }
  };
  command.add_option_function<std::vector<std::string>>(flag, store, help)
      ->type_name("NAME[=COLUMN]")
      ->allow_extra_args(false);
}

// `run` sees the server in `flags`, if one was named.
Result Playing(const CommandTable& table, PlayFlags& flags, const std::function<Result()>& run) {
  if (!flags.server) return run();
  return table.WithServer([&](const ClientOptions& server) {
    flags.server = server;
    return run();
  });
}

// No variable stands in for --server here, since playing spends the server's budget.
void AddPlayFlags(CommandTable& table, CLI::App& command, PlayFlags& flags) {
  CLI::Option* server = table.AddServerFlags(
      command, "Play against this server, spending its budget, and not in this process");
  command.parse_complete_callback([&flags, server] {
    if (server->count() > 0) flags.server.emplace();
  });
  command
      .add_flag("--print-config", flags.print_config,
                "Print the instance file for such a server, and stop")
      ->excludes(server);
  command.add_option("--config", flags.config_path, "Play against this instance file")
      ->type_name("FILE")
      ->excludes("--server", "--print-config");
  command
      .add_flag("--baselines", flags.baselines,
                "Also play other pacers on the same traffic, each at its best settings")
      ->excludes(server);
  command.add_option("--html", flags.html_path, "Write a page of charts")->type_name("FILE");
  flags::AddWhole(command, "--seed", flags.seed, "The same seed gives the same run", 0);
  flags::AddWhole(command, "--batch", flags.batch, "Decisions in each call", 1, kMaxBatchSize);
  flags::AddWhole(command, "--delay", flags.delay, "Decisions made before an outcome is reported",
                  0);
}

void AddSimulate(CommandTable& table) {
  auto& flags = table.Keep<SimulateFlags>();
  CLI::App& command = table.Add(
      table.root(), "simulate", "Play a built-in scenario, and compare the reward with the optimum",
      [&] { return Playing(table, flags.play, [&] { return Simulate(flags, table.console()); }); });
  const auto describe = [](std::string* out, const auto& scenario) {
    absl::StrAppend(out, "  ", scenario.name, ": ", scenario.summary);
  };
  command.footer("Scenarios:\n" + absl::StrJoin(Scenarios(), "\n", describe) + "\n" +
                 absl::StrJoin(ItemScenarios(), "\n", describe) +
                 absl::StrCat("\n  ", kCampaignName, ": ", kCampaignSummary));
  command.add_option("SCENARIO", flags.scenario, "See below")->type_name("")->required();
  AddPlayFlags(table, command, flags.play);
  flags::AddWhole(
      command, "--rounds", flags.rounds,
      "The horizon; by default 100,000, but 200,000 with items and 350,000 for `campaign`", 100)
      ->excludes("--server", "--config");
  flags::AddWhole(command, "--switches", flags.switches,
                  "How often the world of `linear` is drawn anew; the learner is told", 0, 1000);
  command.add_flag("--silent-losses", flags.silent_losses, "Report only the wins")
      ->excludes("--server", "--config");
  flags::AddWhole(command, "--stop-at", flags.stop_at,
                  "Leave off at this round; against a server, the next run goes on there", 1)
      ->excludes("--baselines");
  using Shape = CampaignOptions::Shape;
  flags::AddChoice<std::optional<Shape>, Shape>(
      command, "--shape", flags.shape,
      {{"even", Shape::kEven}, {"given", Shape::kGiven}, {"learned", Shape::kLearned}},
      "How `campaign` spreads each day's budget; by default, evenly");
  command.get_option("SCENARIO")->each([&command](const std::string& scenario) {
    for (const char* flag : {"--server", "--config", "--baselines", "--batch", "--delay",
                             "--switches", "--silent-losses"}) {
      if (scenario == kCampaignName && command.count(flag) > 0) {
        throw CLI::ValidationError(
            absl::StrCat("`", kCampaignName, "` runs on a clock of its own, and has no ", flag));
      }
    }
  });
}

void AddReplay(CommandTable& table) {
  auto& flags = table.Keep<ReplayFlags>();
  CLI::App& command = table.Add(
      table.root(), "replay", "Play your own log, and compare the reward with the best simple rule",
      [&] { return Playing(table, flags.play, [&] { return Replay(flags, table.console()); }); });
  command.footer(kReplayFooter);
  LogColumns& columns = flags.columns;
  command
      .add_option("LOG", flags.path,
                  "A table with one auction or visitor a row, in time order; - for standard input")
      ->type_name("")
      ->required();
  flags::AddChoice<Market, Market>(command, "--market", columns.market,
                                   {{"first-price", Market::kFirstPrice},
                                    {"second-price", Market::kSecondPrice},
                                    {"posted-price", Market::kPostedPrice}},
                                   "How a row is won, and what that costs")
      ->required();
  command
      .add_option("--threshold", columns.threshold,
                  "The price that a bid must reach, or the most that the customer would pay")
      ->type_name("COLUMN")
      ->required();
  command.add_option("--value", columns.value, "What winning an auction is worth; by default, 1")
      ->type_name("COLUMN");
  AddFeatures(command, "--feature", columns.features, "A numeric feature");
  AddFeatures(command, "--category", columns.categories, "A categorical feature");
  AddPlayFlags(table, command, flags.play);
  command.add_option("--budget", flags.budget.amount, "The money to spend, or the stock to sell")
      ->transform(flags::Number(0, kMaxAmount))
      ->type_name("AMOUNT")
      ->excludes("--server", "--config");
  command
      .add_option("--budget-share", flags.budget.share,
                  "The same, as a share of the log's total price or of its visitors")
      ->transform(flags::Number(0, 1))
      ->type_name("SHARE")
      ->excludes("--server", "--config", "--budget");
  command
      .add_option("--resource", flags.resource,
                  "The resource that wins use up; by default, the first with a cap")
      ->type_name("NAME");
  command
      .add_option("--time", columns.time, "Each row's time, for an instance that goes by the clock")
      ->type_name("COLUMN")
      ->excludes("--server", "--baselines", "--batch");
  AddTableFlags(command, flags.hints);
}

void AddLoad(CommandTable& table) {
  auto& flags = table.Keep<LoadFlags>();
  CLI::App& command =
      table.Add(table.root(), "load", "Measure a server's throughput and latency", [&] {
        return table.WithServer(
            [&](const ClientOptions& server) { return Load(flags, server, table.console()); });
      });
  command.footer(kLoadFooter);
  table.AddServerFlags(command, "The server to load, spending its budget")->required();
  LoadPlan& plan = flags.plan;
  command
      .add_option("--rate", plan.rate, "Decisions a second, whatever the answers do: an open loop")
      ->transform(flags::Number(0.01, 1e9))
      ->type_name("N");
  CLI::Option* concurrency = flags::AddWhole(command, "--concurrency", plan.concurrency,
                                             "Otherwise, Decide calls kept in flight", 1, 10'000)
                                 ->excludes("--rate");
  flags::AddWhole(command, "--connections", plan.connections, "Each has its own threads", 1, 256);
  flags::AddWhole(command, "--batch", plan.batch, "Decisions in each call", 1, kMaxBatchSize);
  flags::AddDuration(command, "--report-delay", plan.report_delay, "From an answer to its report",
                     true);
  command.add_option("--report-loss", plan.report_loss, "The share of reports never sent")
      ->transform(flags::Number(0, 1))
      ->type_name("SHARE")
      ->capture_default_str();
  flags::AddDuration(command, "--warm-up", plan.warm_up, "Load that is not measured", true);
  CLI::Option* duration =
      flags::AddDuration(command, "--duration", plan.duration, "How long to measure");
  flags::AddWhole(command, "--count", plan.decisions, "Stop after so many measured decisions", 1);
  command.parse_complete_callback([concurrency, duration, &plan] {
    if (plan.decisions && duration->count() == 0) plan.duration = absl::InfiniteDuration();
    if (plan.concurrency < plan.connections && concurrency->count() > 0) {
      throw CLI::ValidationError("--concurrency", "must be at least --connections");
    }
    plan.concurrency = std::max(plan.concurrency, plan.connections);
  });
  command
      .add_option("--requests", flags.requests_path,
                  "DecideRequests as JSON, one a line; by default, random ones")
      ->type_name("FILE");
  flags::AddWhole(command, "--seed", plan.seed, "For the random requests and outcomes", 0);
  command.add_option("--html", flags.html_path, "Write a page of charts")->type_name("FILE");
}

}  // namespace

void AddTableFlags(CLI::App& command, TableHints& hints) {
  flags::AddChoice<std::optional<char>, char>(
      command, "--delimiter", hints.delimiter,
      {{"comma", ','}, {"semicolon", ';'}, {"tab", '\t'}, {"pipe", '|'}, {"space", ' '}},
      "What separates the columns; by default, detected");
  flags::AddChoice<DecimalMark, DecimalMark>(
      command, "--decimal", hints.decimal,
      {{"point", DecimalMark::kPoint}, {"comma", DecimalMark::kComma}},
      "The decimal mark; by default, detected");
  command.add_flag("--skip-bad-rows", hints.skip_bad_rows,
                   "Pass over the rows that cannot be read, and count them");
}

void DeclarePlayCommands(CommandTable& table) {
  AddSimulate(table);
  AddReplay(table);
  AddLoad(table);
}

}  // namespace bursar::cli
