// The commands that play many rounds.
#include <absl/strings/str_format.h>

#include <cmath>
#include <fstream>
#include <functional>
#include <system_error>

#include "client/cli/commands.h"
#include "client/cli/json.h"
#include "client/cli/progress_bar.h"
#include "client/cli/status_view.h"
#include "client/cli/table.h"
#include "client/replay/replay.h"
#include "client/simulation/local_endpoint.h"
#include "client/simulation/simulation.h"
#include "server/base/status.h"
#include "server/config/instance_file.h"
#include "server/instance/load_config.h"

namespace bursar::cli {
namespace {

// Runs `play` on the server that the flags name, or else on a new instance of `local_config`.
template <typename Played>
absl::StatusOr<Played> PlayWithProgress(
    const PlayFlags& flags, const absl::StatusOr<v1::InstanceConfig>& local_config,
    const Console& console,
    absl::FunctionRef<absl::StatusOr<Played>(Endpoint&, const PlayOptions&)> play) {
  std::unique_ptr<Endpoint> endpoint;
  if (flags.server) {
    endpoint = std::make_unique<Client>(*flags.server);
  } else {
    BURSAR_ASSIGN_OR_RETURN(v1::InstanceConfig config, local_config);
    if (!config.learner().has_seed()) config.mutable_learner()->set_seed(flags.seed);
    BURSAR_ASSIGN_OR_RETURN(endpoint, MakeLocalEndpoint(config, console.environment.entropy));
  }
  ProgressBar bar(console);
  return play(*endpoint, {flags.batch, flags.delay, std::bind_front(&ProgressBar::Show, &bar)});
}

Json Ratio(double part, double whole) { return whole > 0 ? Json(part / whole) : Json(); }

ExitCode Verdict(const v1::GetStatusResponse& status) {
  return HasBrokenConstraint(status) ? kExitConstraintBroken : kExitSuccess;
}

void PrintSimulation(const Scenario& scenario, const SimulationResult& result,
                     const Console& console) {
  const v1::GetStatusResponse& status = result.status;
  if (console.json) {
    PrintJson({{"scenario", scenario.name},
               {"optimum", result.optimum},
               {"reward", status.reward()},
               {"share_of_optimum", Ratio(status.reward(), result.optimum)},
               {"expected_share_of_optimum",
                result.expected_reward ? Ratio(*result.expected_reward, result.optimum) : Json()},
               {"status", ToJson(status)}},
              console.out);
    return;
  }
  Facts facts = {
      {"Scenario", absl::StrCat(scenario.name, ": ", scenario.summary)},
      {"Decisions", absl::StrCat(Count(status.decisions()), " of ",
                                 Count(status.decisions() + status.decisions_left()))},
      {"Optimum", Figure(result.optimum)},
      {"Reward", absl::StrCat(Figure(status.reward()), ", ", Share(status.reward(), result.optimum),
                              " of the optimum")}};
  if (result.expected_reward) {
    facts.emplace_back("Without luck",
                       Share(*result.expected_reward, result.optimum) + " of the optimum");
  }
  Print(facts, console.out);
  PrintConstraints(status, console.out);
}

Json ScoreToJson(const Score& score) {
  return {{"wins", score.wins}, {"reward", score.reward}, {"used", score.cost}};
}

void PrintReplay(Market market, const ReplayResult& result, const Console& console) {
  const Hindsight::Rule& best = result.benchmark;
  const bool selling = market == Market::kPostedPrice;
  if (console.json) {
    Json benchmark = ScoreToJson(best.score);
    benchmark[selling ? "price" : "bid_per_value"] = best.setting;
    PrintJson({{"rows", result.rows},
               {"resource", result.resource},
               {"budget", std::isfinite(result.budget) ? Json(result.budget) : Json()},
               {"bursar", ScoreToJson(result.score)},
               {"benchmark", benchmark},
               {"share_of_benchmark", Ratio(result.score.reward, best.score.reward)},
               {"status", ToJson(result.status)}},
              console.out);
    return;
  }
  const std::string rule = selling ? "best fixed price" : "best proportional bid";
  Print(
      Facts{{"Rows", Count(result.rows)},
            {"Budget",
             std::isfinite(result.budget) ? Figure(result.budget) + " " + result.resource : "none"},
            {"Benchmark", absl::StrCat("the ", rule, " in hindsight, ", Figure(best.setting),
                                       selling ? "" : " x value")},
            {"Reward", Share(result.score.reward, best.score.reward) + " of the benchmark"}},
      console.out);
  Table table = {{"POLICY", selling ? "SALES" : "WINS", "REWARD", "USED", "OF BUDGET"}};
  for (const auto& [name, score] :
       {std::pair(std::string("Bursar"), result.score), std::pair(rule, best.score)}) {
    table.push_back({name, Count(score.wins), Figure(score.reward), Figure(score.cost),
                     Share(score.cost, result.budget)});
  }
  Print(table, console.out << "\n");
  PrintConstraints(result.status, console.out);
}

}  // namespace

Result Simulate(const SimulateFlags& flags, const Console& console) {
  BURSAR_ASSIGN_OR_RETURN(const Scenario scenario, FindScenario(flags.scenario));
  const std::string text = scenario.InstanceFile(flags.rounds, flags.play.seed);
  if (flags.play.print_config) {
    console.out << text;
    return kExitSuccess;
  }
  const auto simulate = [&](Endpoint& endpoint, const PlayOptions& play) {
    SimulationOptions options{.seed = flags.play.seed, .play = play};
    options.stop_at = flags.stop_at.value_or(options.stop_at);
    return bursar::Simulate(scenario, endpoint, options);
  };
  BURSAR_ASSIGN_OR_RETURN(
      const SimulationResult result,
      PlayWithProgress<SimulationResult>(flags.play, ParseInstanceFile(text, scenario.name),
                                         console, simulate));
  PrintSimulation(scenario, result, console);
  return Verdict(result.status);
}

Result Replay(const ReplayFlags& flags, const Console& console) {
  std::ifstream input(flags.path, std::ios::binary);
  if (!input)
    return Invalid("cannot open ", flags.path, ": ", std::generic_category().message(errno));
  BURSAR_ASSIGN_OR_RETURN(TableReader table, TableReader::Open(input, flags.path, flags.hints));
  BURSAR_ASSIGN_OR_RETURN(const LogSurvey survey, SurveyLog(table, flags.columns));
  const std::string text = InstanceFileFor(survey, flags.columns, flags.budget, flags.play.seed);
  const absl::StatusOr<v1::InstanceConfig> config =
      flags.config_path.empty() ? ParseInstanceFile(text, "the instance made for this log")
                                : LoadConfig(console.environment.files, flags.config_path);
  if (flags.play.print_config) {
    BURSAR_RETURN_IF_ERROR(config.status());
    console.out << text;
    return kExitSuccess;
  }
  const auto replay = [&](Endpoint& endpoint, const PlayOptions& play) {
    return bursar::Replay(table, survey, endpoint, {flags.columns, flags.resource, play});
  };
  BURSAR_ASSIGN_OR_RETURN(const ReplayResult result,
                          PlayWithProgress<ReplayResult>(flags.play, config, console, replay));
  for (const std::string& warning : result.warnings)
    console.err << "bursar: note: " << warning << "\n";
  PrintReplay(flags.columns.market, result, console);
  return Verdict(result.status);
}

}  // namespace bursar::cli
