// The commands that play many rounds.
#include <algorithm>
#include <cmath>
#include <functional>
#include <sstream>

#include "client/cli/commands.h"
#include "client/cli/json.h"
#include "client/cli/output_file.h"
#include "client/cli/progress_bar.h"
#include "client/cli/run_charts.h"
#include "client/cli/status_view.h"
#include "client/cli/table.h"
#include "client/replay/log_input.h"
#include "client/replay/replay.h"
#include "client/simulation/comparison.h"
#include "client/simulation/local_endpoint.h"
#include "client/simulation/simulation.h"
#include "common/status.h"
#include "server/config/instance_file.h"
#include "server/durable/load_config.h"

namespace bursar::cli {
namespace {

// What a command has to say of Bursar's own run.
struct Summary {
  std::string title;
  Yardstick yardstick;
  std::string text;
  Json json;
};

// `own_file` serves unless the flags name a file or a server.
absl::StatusOr<std::unique_ptr<Endpoint>> Connect(const PlayFlags& flags,
                                                  const std::string& own_file,
                                                  const Console& console,
                                                  const Clock* clock = nullptr) {
  if (flags.server) return std::make_unique<Client>(*flags.server);
  BURSAR_ASSIGN_OR_RETURN(
      v1::InstanceConfig config,
      flags.config_path.empty()
          ? ParseInstanceFile(own_file, "the instance made for this run")
          : LoadConfig(console.environment.files, flags.config_path, console.Warner()));
  if (!config.learner().has_seed()) config.mutable_learner()->set_seed(flags.seed);
  Entropy& entropy = console.environment.entropy;
  return clock != nullptr ? MakeClockedEndpoint(config, entropy, *clock)
                          : MakeLocalEndpoint(config, entropy);
}

// Bursar's run, and then those of the baselines if they are wanted.
absl::StatusOr<std::vector<Recording>> PlayAll(const PlayFlags& flags, Endpoint& endpoint,
                                               const Console& console, Trial own, Trial baseline) {
  ProgressBar bar(console);
  PlayOptions options;
  options.batch = flags.batch;
  options.delay = flags.delay;
  options.progress = std::bind_front(&ProgressBar::Show, &bar);
  std::vector<Recording> runs;
  BURSAR_ASSIGN_OR_RETURN(Recording run, Record(endpoint, options, own));
  if (flags.baselines) {
    BURSAR_ASSIGN_OR_RETURN(const v1::InstanceConfig config, endpoint.GetConfig());
    BURSAR_ASSIGN_OR_RETURN(
        runs, RunBaselines(config, run, options, console.environment.entropy, baseline));
  }
  runs.insert(runs.begin(), std::move(run));
  return runs;
}

Json Ratio(double part, double whole) { return whole > 0 ? Json(part / whole) : Json(); }

Result Present(Summary summary, const std::vector<Recording>& runs, const PlayFlags& flags,
               const Console& console) {
  const v1::GetStatusResponse& status = runs[0].trace.back();
  std::ostringstream text;
  PrintConstraints(status, text << summary.text);
  Table table = {{"PACER", "REWARD", "SHARE", "CONSTRAINTS", "BEST SETTINGS"}};
  for (const Recording& run : runs) {
    table.push_back({run.name, Figure(run.reward()), Share(run.reward(), summary.yardstick.reward),
                     run.kept_constraints ? "kept" : "BROKEN", run.settings});
    if (&run == runs.data()) continue;
    summary.json["baselines"].push_back({{"name", run.name},
                                         {"settings", run.settings},
                                         {"reward", run.reward()},
                                         {"share", Ratio(run.reward(), summary.yardstick.reward)},
                                         {"kept_constraints", run.kept_constraints}});
  }
  if (runs.size() > 1) Print(table, text << "\n");
  summary.json["status"] = ToJson(status);

  if (!flags.html_path.empty()) {
    BURSAR_RETURN_IF_ERROR(WriteOutput(
        flags.html_path, ChartPage(summary.title, text.str(), ChartsOf(runs, summary.yardstick))));
  }
  if (console.json) {
    PrintJson(summary.json, console.out);
  } else {
    console.out << text.str();
  }
  return HasBrokenConstraint(status) ? kExitConstraintBroken : kExitSuccess;
}

Summary Summarize(const Scenario& scenario, const SimulationResult& result, double optimum) {
  const v1::GetStatusResponse& status = result.status;
  Facts facts = {{"Scenario", absl::StrCat(scenario.name, ": ", scenario.summary)},
                 {"Decisions", absl::StrCat(Count(status.decisions()), " of ",
                                            Count(status.decisions() + status.decisions_left()))},
                 {"Optimum", Figure(optimum)},
                 {"Reward", absl::StrCat(Figure(status.reward()), ", ",
                                         Share(status.reward(), optimum), " of the optimum")}};
  if (result.expected_reward)
    facts.emplace_back("Without luck", Share(*result.expected_reward, optimum) + " of the optimum");
  std::ostringstream text;
  Print(facts, text);
  return {absl::StrCat("Simulation of ", scenario.name),
          {"optimum", optimum},
          text.str(),
          {{"scenario", scenario.name},
           {"optimum", optimum},
           {"reward", status.reward()},
           {"share_of_optimum", Ratio(status.reward(), optimum)},
           {"expected_share_of_optimum",
            result.expected_reward ? Ratio(*result.expected_reward, optimum) : Json()}}};
}

Json ScoreToJson(const Score& score) {
  return {{"wins", score.wins}, {"reward", score.reward}, {"used", score.cost}};
}

Summary Summarize(const ReplayFlags& flags, const ReplayResult& result, uint64_t skipped_rows) {
  const Hindsight::Rule& best = result.benchmark;
  const bool selling = flags.columns.market == Market::kPostedPrice;
  const std::string rule = selling ? "best fixed price" : "best proportional bid";
  std::ostringstream text;
  Print(
      Facts{{"Rows", Count(result.rows) +
                         (skipped_rows > 0 ? ", and " + Count(skipped_rows) + " skipped" : "")},
            {"Budget",
             std::isfinite(result.budget) ? Figure(result.budget) + " " + result.resource : "none"},
            {"Benchmark", absl::StrCat("the ", rule, " in hindsight, ", Figure(best.setting),
                                       selling ? "" : " x value")},
            {"Reward", Share(result.score.reward, best.score.reward) + " of the benchmark"}},
      text);
  Table table = {{"POLICY", selling ? "SALES" : "WINS", "REWARD", "USED", "OF BUDGET"}};
  for (const auto& [name, score] :
       {std::pair(std::string("Bursar"), result.score), std::pair(rule, best.score)}) {
    table.push_back({name, Count(score.wins), Figure(score.reward), Figure(score.cost),
                     Share(score.cost, result.budget)});
  }
  Print(table, text << "\n");

  Json benchmark = ScoreToJson(best.score);
  benchmark[selling ? "price" : "bid_per_value"] = best.setting;
  return {"Replay of " + flags.path,
          {rule, best.score.reward},
          text.str(),
          {{"rows", result.rows},
           {"skipped_rows", skipped_rows},
           {"resource", result.resource},
           {"budget", std::isfinite(result.budget) ? Json(result.budget) : Json()},
           {"bursar", ScoreToJson(result.score)},
           {"benchmark", benchmark},
           {"share_of_benchmark", Ratio(result.score.reward, best.score.reward)}}};
}

Result PrintConfig(const std::string& text, const Console& console) {
  BURSAR_RETURN_IF_ERROR(ParseInstanceFile(text, "the instance made for this run").status());
  console.out << text;
  return kExitSuccess;
}

// Which rows are bad depends on the instance, and the one that is made for the log on those that
// are left.
absl::StatusOr<LogSurvey> Survey(const ReplayFlags& flags, TableReader& table,
                                 const Console& console) {
  BURSAR_ASSIGN_OR_RETURN(const LogSurvey survey, SurveyLog(table, flags.columns));
  if (!flags.hints.skip_bad_rows) return survey;
  std::ostringstream told_again_later;
  BURSAR_ASSIGN_OR_RETURN(
      const auto trial,
      Connect(flags.play, InstanceFileFor(survey, flags.columns, flags.budget, flags.play.seed),
              {console.environment, console.out, told_again_later}));
  BURSAR_ASSIGN_OR_RETURN(const v1::InstanceConfig config, trial->GetConfig());
  return SurveyGoodRows(table, flags.columns, config);
}

}  // namespace

Result Simulate(const SimulateFlags& flags, const Console& console) {
  if (flags.scenario == kCampaignName) return SimulateCampaign(flags, console);
  for (const ItemScenario& scenario : ItemScenarios()) {
    if (flags.scenario == scenario.name) return SimulateItems(scenario, flags, console);
  }
  BURSAR_ASSIGN_OR_RETURN(const Scenario scenario, FindScenario(flags.scenario));
  if (flags.shape) return Invalid("only `", kCampaignName, "` has --shape");
  if (flags.switches > 0 && flags.scenario != "linear")
    return Invalid("only `linear` has --switches");
  SimulationOptions options;
  options.setup = {flags.rounds.value_or(options.setup.rounds), flags.play.seed, flags.switches,
                   std::nullopt};
  if (flags.silent_losses) options.setup.silent_within = flags.play.delay + (2 * flags.play.batch);
  options.stop_at = flags.stop_at.value_or(options.stop_at);
  const std::string own_file = scenario.InstanceFile(options.setup);
  if (flags.play.print_config) return PrintConfig(own_file, console);

  const auto simulate = [&](Endpoint& endpoint, const PlayOptions& play) {
    options.play = play;
    return bursar::Simulate(scenario, endpoint, options);
  };
  absl::StatusOr<SimulationResult> result;
  const auto own = [&](Endpoint& endpoint, const PlayOptions& play) {
    return (result = simulate(endpoint, play)).status();
  };
  const auto baseline = [&](Endpoint& endpoint, const PlayOptions& play) {
    return simulate(endpoint, play).status();
  };
  BURSAR_ASSIGN_OR_RETURN(const auto played, Connect(flags.play, own_file, console));
  BURSAR_ASSIGN_OR_RETURN(const std::vector<Recording> runs,
                          PlayAll(flags.play, *played, console, own, baseline));

  options.setup.rounds = result->status.decisions() + result->status.decisions_left();
  BURSAR_ASSIGN_OR_RETURN(const double optimum,
                          Optimum(scenario, options.setup, result->status.decisions()));
  return Present(Summarize(scenario, *result, optimum), runs, flags.play, console);
}

Result Replay(const ReplayFlags& flags, const Console& console) {
  BURSAR_ASSIGN_OR_RETURN(std::ifstream input, OpenLog(flags.path));
  TableHints hints = flags.hints;
  hints.column = flags.columns.threshold;
  BURSAR_ASSIGN_OR_RETURN(
      TableReader table,
      TableReader::Open(input, flags.path == "-" ? "standard input" : flags.path, hints));
  BURSAR_ASSIGN_OR_RETURN(const LogSurvey survey, Survey(flags, table, console));
  const auto note = [&](const std::string& text) {
    console.err << "bursar: note: " << text << "\n";
  };
  std::ranges::for_each(table.Omissions(), note);
  const std::string own_file =
      InstanceFileFor(survey, flags.columns, flags.budget, flags.play.seed);
  if (flags.play.print_config) return PrintConfig(own_file, console);

  LogClock log_clock;
  LogClock* clock = flags.columns.time.empty() ? nullptr : &log_clock;
  absl::StatusOr<ReplayResult> result;
  const auto own = [&](Endpoint& endpoint, const PlayOptions& play) {
    return (result = bursar::Replay(table, survey, endpoint,
                                    {flags.columns, flags.resource, play, true, clock}))
        .status();
  };
  const auto baseline = [&](Endpoint& endpoint, const PlayOptions& play) {
    return bursar::Replay(table, survey, endpoint, {flags.columns, flags.resource, play, false})
        .status();
  };
  BURSAR_ASSIGN_OR_RETURN(const auto played, Connect(flags.play, own_file, console, clock));
  BURSAR_ASSIGN_OR_RETURN(const std::vector<Recording> runs,
                          PlayAll(flags.play, *played, console, own, baseline));
  std::ranges::for_each(result->warnings, note);
  return Present(Summarize(flags, *result, table.skipped_rows()), runs, flags.play, console);
}

}  // namespace bursar::cli
