// `bursar simulate ad-server` and `bursar simulate catalogue`.
#include <google/protobuf/util/message_differencer.h>

#include "client/cli/commands.h"
#include "client/cli/json.h"
#include "client/cli/progress_bar.h"
#include "client/cli/table.h"
#include "client/simulation/item_yardsticks.h"
#include "client/simulation/local_endpoint.h"
#include "common/status.h"
#include "server/base/figures.h"
#include "server/base/text.h"
#include "server/config/compile.h"
#include "server/config/instance_file.h"

namespace bursar::cli {
namespace {

constexpr uint64_t kUsualItemRounds = 200'000;

struct ItemRun {
  std::string name;
  std::string settings;
  ItemScore score;
};

// A server's budgets may be real, so it must be new, and run the scenario's own file.
absl::Status CheckIsFresh(const v1::InstanceConfig& own, Endpoint& server, const char* scenario) {
  BURSAR_ASSIGN_OR_RETURN(const v1::InstanceConfig config, server.GetConfig());
  BURSAR_ASSIGN_OR_RETURN(const v1::GetStatusResponse status, server.GetStatus());
  if (status.decisions() == 0 && google::protobuf::util::MessageDifferencer::Equals(config, own))
    return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(
      "the instance, ", Quote(config.name()),
      ", is not a new one of this scenario; start one from ", "the file that `bursar simulate ",
      scenario, " --print-config` writes with the same --seed"));
}

absl::Status AddItemBaselines(const ItemWorld& world, v1::InstanceConfig config,
                              const Problem& problem, const PlayOptions& options, Entropy& entropy,
                              std::vector<ItemRun>& runs) {
  config.mutable_learner()->set_dual(v1::LearnerSettings::DUAL_NONE);
  BURSAR_ASSIGN_OR_RETURN(const auto unpaced, MakeLocalEndpoint(config, entropy));
  BURSAR_ASSIGN_OR_RETURN(ItemScore score, PlayItems(world, problem, *unpaced, options));
  runs.push_back({"the best action until the cap is gone", "", std::move(score)});

  std::vector<ItemRun> descents;
  for (const double step : {0.5, 1.0, 2.0, 4.0, 8.0, 16.0}) {
    descents.push_back({"dual descent, told the true chances", absl::StrCat("step ", step),
                        PlayDualDescent(world, problem, step)});
  }
  runs.push_back(*std::ranges::max_element(
      descents, {}, [](const ItemRun& run) { return run.score.expected_reward; }));
  return absl::OkStatus();
}

void PrintItemRuns(const ItemScenario& scenario, std::span<const ItemRun> runs,
                   const ItemLimits& limits, double optimum, const v1::GetStatusResponse& status,
                   const Console& console) {
  const ItemScore& own = runs[0].score;
  if (console.json) {
    Json json = {{"scenario", scenario.name},
                 {"optimum", optimum},
                 {"reward", own.reward},
                 {"share_of_optimum", own.reward / optimum},
                 {"expected_share_of_optimum", own.expected_reward / optimum},
                 {"budgets", limits.all().size()},
                 {"budgets_missed", own.CountMissed(limits)}};
    for (const ItemRun& run : runs.subspan(1)) {
      json["baselines"].push_back({{"name", run.name},
                                   {"settings", run.settings},
                                   {"reward", run.score.reward},
                                   {"share", run.score.reward / optimum},
                                   {"expected_share", run.score.expected_reward / optimum},
                                   {"kept_constraints", run.score.CountMissed(limits) == 0}});
    }
    json["status"] = ToJson(status);
    return PrintJson(json, console.out);
  }
  Print(Facts{{"Scenario", absl::StrCat(scenario.name, ": ", scenario.summary)},
              {"Decisions", Count(status.decisions())},
              {"Optimum", Figure(optimum)},
              {"Reward", absl::StrCat(Figure(own.reward), ", ", Share(own.reward, optimum),
                                      " of the optimum")},
              {"Without luck", Share(own.expected_reward, optimum) + " of the optimum"},
              {"Budgets", absl::StrCat(Count(limits.all().size() - own.CountMissed(limits)), " of ",
                                       Count(limits.all().size()), " kept")}},
        console.out);
  Table table = {{"PACER", "REWARD", "WITHOUT LUCK", "BUDGETS", "BEST SETTINGS"}};
  for (const ItemRun& run : runs) {
    table.push_back({run.name, Figure(run.score.reward), Share(run.score.expected_reward, optimum),
                     run.score.CountMissed(limits) == 0 ? "kept" : "BROKEN", run.settings});
  }
  if (runs.size() > 1) Print(table, console.out << "\n");
}

}  // namespace

Result SimulateItems(const ItemScenario& scenario, const SimulateFlags& flags,
                     const Console& console) {
  if (flags.shape || flags.switches > 0 || flags.silent_losses || flags.stop_at ||
      !flags.play.config_path.empty() || !flags.play.html_path.empty()) {
    return Invalid("`", scenario.name,
                   "` has no --shape, --switches, --silent-losses, --stop-at, --config or --html");
  }
  std::unique_ptr<Endpoint> endpoint;
  uint64_t rounds = flags.rounds.value_or(kUsualItemRounds);
  if (flags.play.server) {
    endpoint = std::make_unique<Client>(*flags.play.server);
    BURSAR_ASSIGN_OR_RETURN(const v1::InstanceConfig served, endpoint->GetConfig());
    rounds = std::max<uint64_t>(served.horizon().decisions(), 1);
  }
  const ItemWorld world = scenario.make(rounds, flags.play.seed);
  if (flags.play.print_config) {
    console.out << world.instance_file;
    return kExitSuccess;
  }
  BURSAR_ASSIGN_OR_RETURN(const v1::InstanceConfig config,
                          ParseInstanceFile(world.instance_file, scenario.name));
  BURSAR_ASSIGN_OR_RETURN(const Problem problem, Compile(config));
  Entropy& entropy = console.environment.entropy;
  if (!endpoint) {
    BURSAR_ASSIGN_OR_RETURN(endpoint, MakeLocalEndpoint(config, entropy));
  }
  BURSAR_RETURN_IF_ERROR(CheckIsFresh(config, *endpoint, scenario.name));

  std::vector<ItemRun> runs;
  {
    ProgressBar bar(console);
    PlayOptions options;
    options.batch = flags.play.batch;
    options.delay = flags.play.delay;
    options.progress = std::bind_front(&ProgressBar::Show, &bar);
    BURSAR_ASSIGN_OR_RETURN(ItemScore score, PlayItems(world, problem, *endpoint, options));
    runs.push_back({"Bursar", "", std::move(score)});
    if (flags.play.baselines)
      BURSAR_RETURN_IF_ERROR(AddItemBaselines(world, config, problem, options, entropy, runs));
  }
  BURSAR_ASSIGN_OR_RETURN(const v1::GetStatusResponse status, endpoint->GetStatus());
  const ItemLimits limits(problem, world.items);
  PrintItemRuns(scenario, runs, limits, OptimumOfItems(world, problem), status, console);
  return runs[0].score.CountMissed(limits) > 0 ? kExitConstraintBroken : kExitSuccess;
}

}  // namespace bursar::cli
