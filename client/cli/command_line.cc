#include "client/cli/command_line.h"

#include <absl/strings/match.h>
#include <absl/strings/str_join.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <functional>
#include <list>
#include <map>

#include "client/cli/commands.h"
#include "client/cli/examples.h"
#include "client/cli/json.h"
#include "client/cli/server_flags.h"
#include "client/simulation/scenario.h"
#include "server/base/status.h"
#include "server/base/version.h"
#include "server/config/flags.h"
#include "server/config/name_index.h"

namespace bursar::cli {
namespace {

using flags::AddChoice;
using flags::AddDuration;
using flags::AddWhole;
using flags::Amount;
using flags::Number;

constexpr const char* kFooter =
    R"(Start with `bursar simulate bidding`. `bursar COMMAND --help` tells more about each command.

Exit codes:
  0  success                             4  the server or the disk is not available
  1  any other failure                   5  a simulation or replay broke a constraint
  2  wrong use of the command            6  stored data is damaged
  3  a bad file, or a refused request    7  after a load, the server's books differ from the tool's
                                         8  the token is missing or wrong, or may not do this)";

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

// Declares the commands and their flags, and runs the one that is chosen.
class CommandLine {
 public:
  explicit CommandLine(Console console)
      : console_(console),
        app_("Bursar learns which action pays, and keeps the budget while it learns.", "bursar") {
    app_.set_version_flag("--version", "bursar " + Version());
    app_.require_subcommand(0, 1);
    AddFileCommands();
    AddDecide();
    AddReport();
    AddStatus();
    AddConfigCommands();
    AddExport();
    AddSimulate();
    AddReplay();
    AddLoad();
    AddDataCommands();
    app_.footer(kFooter);  // Last, since the commands would inherit it.
  }

  int Run(std::vector<std::string> arguments) {
    if (!arguments.empty() && !absl::StartsWith(arguments[0], "-")) {
      NameIndex commands;
      for (const CLI::App* command : app_.get_subcommands({})) commands.Add(command->get_name());
      if (const auto known = commands.Require("command", arguments[0]); !known.ok()) {
        console_.err << "bursar: " << known.status().message() << "\n";
        return kExitUsage;
      }
    }
    std::ranges::reverse(arguments);  // As CLI11 takes them.
    try {
      app_.parse(arguments);
    } catch (const CLI::ParseError& error) {
      return app_.exit(error, console_.out, console_.err) == 0 ? kExitSuccess : kExitUsage;
    }
    if (!chosen_) {
      console_.err << app_.help();
      return kExitUsage;
    }
    Result result = chosen_();
    if (result.ok() && !console_.out.flush())
      result = absl::UnknownError("cannot write the output");
    if (result.ok()) return *result;
    const std::string message(result.status().message());
    console_.err << "bursar: " << message << "\n";
    if (console_.json) {
      PrintJson(
          {{"error",
            {{"code", absl::StatusCodeToString(result.status().code())}, {"message", message}}}},
          console_.out);
    }
    return ExitCodeOf(result.status());
  }

 private:
  CLI::App& Add(CLI::App& parent, const std::string& name, const std::string& summary,
                std::function<Result()> run, bool has_json = true) {
    CLI::App& command = *parent.add_subcommand(name, summary);
    command.callback([this, run = std::move(run)] { chosen_ = run; });
    if (has_json) command.add_flag("--json", console_.json, "Print JSON, for scripts");
    return command;
  }

  // Each command has its own, since CLI11 also applies the variables of those that were not chosen.
  CLI::Option* AddServerFlags(CLI::App& command, const std::string& help) {
    ServerFlags& flags = server_flags_.emplace_back();
    command.preparse_callback([this, &flags](size_t /*arguments*/) { server_ = &flags; });
    return flags.AddTo(command, help);
  }

  Result WithServer(const std::function<Result(const ClientOptions&)>& run) const {
    BURSAR_ASSIGN_OR_RETURN(const ClientOptions server,
                            server_->Resolve(console_.environment.files));
    return run(server);
  }

  // `run` sees the server in `flags`, if one was named.
  Result Playing(PlayFlags& flags, const std::function<Result()>& run) const {
    if (!plays_on_server_) return run();
    BURSAR_ASSIGN_OR_RETURN(flags.server, server_->Resolve(console_.environment.files));
    return run();
  }

  CLI::App& AddCall(CLI::App& parent, const std::string& name, const std::string& summary,
                    std::function<Result(Client&)> call) {
    CLI::App& command = Add(parent, name, summary, [this, call = std::move(call)] {
      return WithServer([&](const ClientOptions& server) {
        Client client(server);
        return call(client);
      });
    });
    AddServerFlags(command, "The server to call")->envname("BURSAR_SERVER")->capture_default_str();
    return command;
  }

  // No variable stands in for --server here, since playing spends the server's budget.
  void AddPlayFlags(CLI::App& command, PlayFlags& flags) {
    CLI::Option* server = AddServerFlags(
        command, "Play against this server, spending its budget, and not in this process");
    command.parse_complete_callback([this, server] { plays_on_server_ = server->count() > 0; });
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
    AddWhole(command, "--seed", flags.seed, "The same seed gives the same run", 0);
    AddWhole(command, "--batch", flags.batch, "Decisions in each call", 1, kMaxBatchSize);
    AddWhole(command, "--delay", flags.delay, "Decisions made before an outcome is reported", 0);
  }

  void AddFileCommands() {
    CLI::App& init = Add(
        app_, "init", "Write a commented instance file", [this] { return Init(init_, console_); },
        false);
    init.add_option("KIND", init_.kind, "What the instance decides")
        ->check(CLI::IsMember(Examples()))
        ->type_name("")
        ->required();
    init.add_option("FILE", init_.path, "Where to write it; by default, standard output")
        ->type_name("");

    CLI::App& check = Add(app_, "check", "Validate an instance file",
                          [this] { return Check(path_, directory_, console_); });
    check.add_option("FILE", path_, "The instance file")->type_name("")->required();
    check
        .add_option("--data-dir", directory_,
                    "Also check that a start on this data would accept it")
        ->type_name("DIR");
  }

  void AddDecide() {
    CLI::App& command = AddCall(app_, "decide", "Ask a server for an arm", [this](Client& client) {
      return Decide(decide_, client, console_);
    });
    command.add_option("FEATURE", decide_.features, "The context")->type_name("NAME=VALUE");
    command.add_option("--candidate", decide_.candidates, "An arm to choose from; by default, all")
        ->type_name("ARM[:ATTRIBUTE=VALUE,...]")
        ->allow_extra_args(false);
    command.add_option("--min-offer", decide_.min_offer, "Rule out lower offers")
        ->transform(Amount())
        ->type_name("AMOUNT");
    command.add_option("--max-offer", decide_.max_offer, "Rule out higher offers")
        ->transform(Amount())
        ->type_name("AMOUNT");
    command
        .add_option("--request-id", decide_.request_id,
                    "A repeat with this id gets the same answer")
        ->type_name("ID");
    command.add_flag("--explain", decide_.explain, "Show each arm's predictions and probability");
    command.add_flag("--dry-run", decide_.dry_run,
                     "The same, without holding or counting anything");
    command.footer("Example:\n  bursar decide value=2.5 device=phone");
  }

  void AddReport() {
    CLI::App& command =
        AddCall(app_, "report", "Tell a server what came of a decision",
                [this](Client& client) { return Report(report_, client, console_); });
    command.add_option("DECISION_ID", report_.decision_id, "From `bursar decide`")
        ->type_name("")
        ->required();
    command.add_option("CONSUMPTION", report_.consumption, "What it consumed")
        ->type_name("RESOURCE=AMOUNT");
    command.add_option("--reward", report_.reward, "What it earned")
        ->transform(Amount())
        ->type_name("AMOUNT");
    command.add_flag("--event", report_.event,
                     "It won or sold; amounts left out come from `on_event`");
    command.add_flag("--partial", report_.partial, "More reports will follow");
    command.add_flag("--cancel", report_.cancel, "It was never acted on");
    command.add_option("--report-id", report_.report_id, "Tells the reports of one decision apart")
        ->type_name("ID");
    command.footer(
        "Examples:\n  bursar report DECISION_ID --event\n  bursar report DECISION_ID --reward 3 "
        "spend=1.2");
  }

  void AddStatus() {
    CLI::App& command =
        AddCall(app_, "status", "Show a server's books, constraints and arms",
                [this](Client& client) { return Status(status_, client, console_); });
    command.add_flag("--all-arms", status_.all_arms,
                     "List every arm, and not just the most chosen");
    command.add_option("--html", status_.html_path, "Also write the status page")
        ->type_name("FILE");
  }

  void AddConfigCommands() {
    AddCall(app_, "config", "Print the config that a server runs on, as an instance file",
            [this](Client& client) { return ShowConfig(client, console_); });
    CLI::App& apply = AddCall(app_, "apply", "Give a running server a changed instance file",
                              [this](Client& client) { return Apply(apply_, client, console_); });
    apply.add_option("FILE", apply_.path, "The whole new instance file")->type_name("")->required();
    apply.add_flag("--dry-run", apply_.dry_run,
                   "Check it and show the difference, without applying it");
    AddWhole(apply, "--expect-version", apply_.expected_version,
             "Refuse unless the server's config has this version", 1);
    AddCall(app_, "pause", "Stop a server's decisions; reports are still booked",
            [this](Client& client) { return SetPaused(true, client, console_); });
    AddCall(app_, "resume", "End a pause",
            [this](Client& client) { return SetPaused(false, client, console_); });
  }

  void AddExport() {
    CLI::App& command = Add(
        app_, "export", "Turn a decision log into CSV or DSJSON, on standard output",
        [this] { return Export(export_, console_); }, false);
    command.add_option("LOG", export_.path, "The log's directory, or one of its files")
        ->type_name("")
        ->required();
    using Format = ExportFlags::Format;
    AddChoice<Format, Format>(command, "--format", export_.format,
                              {{"csv", Format::kCsv}, {"dsjson", Format::kDsjson}},
                              "By default, csv; dsjson is for Vowpal Wabbit");
  }

  void AddSimulate() {
    CLI::App& command = Add(
        app_, "simulate", "Play a built-in scenario, and compare the reward with the optimum",
        [this] { return Playing(simulate_.play, [&] { return Simulate(simulate_, console_); }); });
    const auto describe = [](std::string* out, const Scenario& scenario) {
      absl::StrAppend(out, "  ", scenario.name, ": ", scenario.summary);
    };
    command.footer("Scenarios:\n" + absl::StrJoin(Scenarios(), "\n", describe) +
                   absl::StrCat("\n  ", kCampaignName, ": ", kCampaignSummary));
    command.add_option("SCENARIO", simulate_.scenario, "See below")->type_name("")->required();
    AddPlayFlags(command, simulate_.play);
    AddWhole(command, "--rounds", simulate_.rounds,
             "The horizon; by default 100,000, and 350,000 for `campaign`", 100)
        ->excludes("--server", "--config");
    AddWhole(command, "--switches", simulate_.switches,
             "How often the world of `linear` is drawn anew; the learner is told", 0, 1000);
    command.add_flag("--silent-losses", simulate_.silent_losses, "Report only the wins")
        ->excludes("--server", "--config");
    AddWhole(command, "--stop-at", simulate_.stop_at,
             "Leave off at this round; against a server, the next run goes on there", 1)
        ->excludes("--baselines");
    using Shape = CampaignOptions::Shape;
    AddChoice<std::optional<Shape>, Shape>(
        command, "--shape", simulate_.shape,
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

  void AddReplay() {
    CLI::App& command =
        Add(app_, "replay", "Play your own log, and compare the reward with the best simple rule",
            [this] { return Playing(replay_.play, [&] { return Replay(replay_, console_); }); });
    command.footer(kReplayFooter);
    LogColumns& columns = replay_.columns;
    command
        .add_option("LOG", replay_.path, "A table with one auction or visitor a row, in time order")
        ->type_name("")
        ->required();
    AddChoice<Market, Market>(command, "--market", columns.market,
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
    AddPlayFlags(command, replay_.play);
    command
        .add_option("--budget", replay_.budget.amount, "The money to spend, or the stock to sell")
        ->transform(Number(0, kMaxAmount))
        ->type_name("AMOUNT")
        ->excludes("--server", "--config");
    command
        .add_option("--budget-share", replay_.budget.share,
                    "The same, as a share of the log's total price or of its visitors")
        ->transform(Number(0, 1))
        ->type_name("SHARE")
        ->excludes("--server", "--config", "--budget");
    command
        .add_option("--resource", replay_.resource,
                    "The resource that wins use up; by default, the first with a cap")
        ->type_name("NAME");
    AddChoice<std::optional<char>, char>(
        command, "--delimiter", replay_.hints.delimiter,
        {{"comma", ','}, {"semicolon", ';'}, {"tab", '\t'}, {"pipe", '|'}, {"space", ' '}},
        "What separates the columns; by default, detected");
    AddChoice<DecimalMark, DecimalMark>(
        command, "--decimal", replay_.hints.decimal,
        {{"point", DecimalMark::kPoint}, {"comma", DecimalMark::kComma}},
        "The decimal mark; by default, detected");
  }

  void AddLoad() {
    CLI::App& command = Add(app_, "load", "Measure a server's throughput and latency", [this] {
      return WithServer([&](const ClientOptions& server) { return Load(load_, server, console_); });
    });
    command.footer(kLoadFooter);
    AddServerFlags(command, "The server to load, spending its budget")->required();
    LoadPlan& plan = load_.plan;
    command
        .add_option("--rate", plan.rate,
                    "Decisions a second, whatever the answers do: an open loop")
        ->transform(Number(0.01, 1e9))
        ->type_name("N");
    CLI::Option* concurrency = AddWhole(command, "--concurrency", plan.concurrency,
                                        "Otherwise, Decide calls kept in flight", 1, 10'000)
                                   ->excludes("--rate");
    AddWhole(command, "--connections", plan.connections, "Each has its own threads", 1, 256);
    AddWhole(command, "--batch", plan.batch, "Decisions in each call", 1, kMaxBatchSize);
    AddDuration(command, "--report-delay", plan.report_delay, "From an answer to its report", true);
    command.add_option("--report-loss", plan.report_loss, "The share of reports never sent")
        ->transform(Number(0, 1))
        ->type_name("SHARE")
        ->capture_default_str();
    AddDuration(command, "--warm-up", plan.warm_up, "Load that is not measured", true);
    CLI::Option* duration =
        AddDuration(command, "--duration", plan.duration, "How long to measure");
    AddWhole(command, "--count", plan.decisions, "Stop after so many measured decisions", 1);
    command.parse_complete_callback([concurrency, duration, &plan] {
      if (plan.decisions && duration->count() == 0) plan.duration = absl::InfiniteDuration();
      if (plan.concurrency < plan.connections && concurrency->count() > 0) {
        throw CLI::ValidationError("--concurrency", "must be at least --connections");
      }
      plan.concurrency = std::max(plan.concurrency, plan.connections);
    });
    command
        .add_option("--requests", load_.requests_path,
                    "DecideRequests as JSON, one a line; by default, random ones")
        ->type_name("FILE");
    AddWhole(command, "--seed", plan.seed, "For the random requests and outcomes", 0);
    command.add_option("--html", load_.html_path, "Write a page of charts")->type_name("FILE");
  }

  void AddDataCommands() {
    CLI::App& data =
        *app_.add_subcommand("data", "Back up, inspect, restore or salvage stored state")
             ->require_subcommand(1);
    AddCall(data, "backup", "Copy a running server's whole state to a file",
            [this](Client& client) { return Backup(path_, client, console_); })
        .add_option("FILE", path_, "A new file")
        ->type_name("")
        ->required();
    Add(data, "inspect", "Check a data directory or a backup, and show its books",
        [this] { return Inspect(path_, console_); })
        .add_option("PATH", path_, "It is only read, so a server may be using it")
        ->type_name("")
        ->required();

    CLI::App& restore = Add(data, "restore", "Make a data directory from a backup",
                            [this] { return Restore(path_, directory_, console_); });
    restore.add_option("FILE", path_, "The backup")->type_name("")->required();
    CLI::App& salvage =
        Add(data, "salvage", "Make a data directory from what is whole in a damaged one",
            [this] { return Salvage(path_, directory_, console_); });
    salvage.add_option("DIR", path_, "The damaged directory, which is left as it is")
        ->type_name("")
        ->required();
    for (CLI::App* command : {&restore, &salvage}) {
      command->add_option("--to", directory_, "A new directory")->type_name("DIR")->required();
    }
  }

  Console console_;
  CLI::App app_;
  std::function<Result()> chosen_;

  std::list<ServerFlags> server_flags_;
  const ServerFlags* server_ = nullptr;  // Those of the chosen command.
  bool plays_on_server_ = false;
  InitFlags init_;
  DecideFlags decide_;
  ReportFlags report_;
  StatusFlags status_;
  ApplyFlags apply_;
  ExportFlags export_;
  SimulateFlags simulate_;
  ReplayFlags replay_;
  LoadFlags load_;
  std::string path_;
  std::string directory_;
};

}  // namespace

int Run(std::vector<std::string> arguments, Console console) {
  return CommandLine(console).Run(std::move(arguments));
}

}  // namespace bursar::cli
