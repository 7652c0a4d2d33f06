// The commands that work on instance files.
#include <absl/strings/str_join.h>

#include <filesystem>

#include "client/cli/commands.h"
#include "client/cli/examples.h"
#include "client/cli/json.h"
#include "client/cli/output_file.h"
#include "client/cli/table.h"
#include "common/status.h"
#include "server/base/dates.h"
#include "server/base/text.h"
#include "server/config/compile.h"
#include "server/config/yaml_writer.h"
#include "server/durable/data_tools.h"
#include "server/durable/load_config.h"

namespace bursar::cli {
namespace {

constexpr size_t kNamesShown = 6;

std::string Listed(std::vector<std::string> names) {
  if (names.empty()) return "none";
  const size_t count = names.size();
  if (count <= kNamesShown) return absl::StrJoin(names, ", ");
  names.erase(names.begin() + kNamesShown - 2, names.end() - 1);
  names.insert(names.end() - 1, "...");
  return absl::StrCat(absl::StrJoin(names, ", "), " (", Count(count), " in all)");
}

std::string DescribeHorizon(const Problem& problem) {
  const Horizon& horizon = problem.horizon;
  if (!horizon.timed()) return Count(horizon.decisions) + " decisions";
  return absl::StrCat(
      "from ",
      horizon.start == absl::InfinitePast() ? "the first start"
                                            : FormatDate(horizon.start, problem.zone),
      horizon.endless() ? ", for good" : " to " + FormatDate(horizon.end, problem.zone));
}

}  // namespace

Result Init(const InitFlags& flags, const Console& console) {
  const std::string text = Examples().at(flags.kind);
  if (flags.path.empty()) {
    console.out << text;
    return kExitSuccess;
  }
  if (std::error_code error; std::filesystem::exists(flags.path, error)) {
    return absl::FailedPreconditionError(flags.path +
                                         " exists already; remove it, or choose another name");
  }
  BURSAR_RETURN_IF_ERROR(WriteOutput(flags.path, text));
  console.out << "Wrote " << flags.path << ". Edit it, then run:\n  bursar check " << flags.path
              << "\n  bursar-server --config " << flags.path << "\n";
  return kExitSuccess;
}

Result Check(const std::string& path, const std::string& data_dir, const Console& console) {
  BURSAR_ASSIGN_OR_RETURN(const v1::InstanceConfig config,
                          LoadConfig(console.environment.files, path, console.Warner()));
  if (!data_dir.empty()) BURSAR_RETURN_IF_ERROR(CheckChange(config, data_dir, console.environment));
  BURSAR_ASSIGN_OR_RETURN(const Problem problem, Compile(config));
  const std::vector<std::string>& outcomes = problem.outcome_names.names();
  const std::vector<std::string> resources(outcomes.begin() + 1, outcomes.end());
  Json constraints = Json::array();
  Facts facts = {{"Instance", problem.name},
                 {"Horizon", DescribeHorizon(problem)},
                 {"Numeric features", Listed(problem.numeric_names.names())},
                 {"Categorical features", Listed(problem.categorical_names.names())},
                 {"Arms", Listed(problem.arm_names.names())},
                 {"Resources", Listed(resources)}};
  const auto add = [&](const Constraint& constraint) {
    const v1::Constraint& given = *std::ranges::find(config.constraints(), constraint.name, NameOf);
    const std::vector<std::string> for_each(given.for_each().begin(), given.for_each().end());
    const bool upper = constraint.is_at_most();
    const auto period = static_cast<int>(problem.spans[constraint.span]);
    const std::string every =
        period == 0 ? "" : YamlWord(*v1::Period_descriptor()->FindValueByNumber(period));
    constraints.push_back({{"name", constraint.name},
                           {upper ? "at_most" : "at_least", constraint.bound},
                           {"hard", constraint.is_hard()},
                           {"every", every.empty() ? Json() : Json(every)},
                           {"for_each", for_each},
                           {"risk", constraint.risk}});
    facts.emplace_back(
        "Constraint",
        absl::StrCat(
            constraint.name, upper ? ": at most " : ": at least ", Figure(constraint.bound),
            every.empty() ? "" : " each ", every, for_each.empty() ? "" : " for each ",
            absl::StrJoin(for_each, " and "),
            constraint.is_hard() ? ", at every moment" : ", by the end",
            constraint.risk > 0 ? ", but for a risk of " + FormatNumber(constraint.risk) : ""));
  };
  std::ranges::for_each(problem.constraints, add);
  std::ranges::for_each(problem.keyed, add);
  if (problem.uses_clock()) facts.emplace_back("Time zone", problem.zone.name());
  if (problem.paused) facts.emplace_back("Paused", "yes, so it makes no decisions");
  if (problem.horizon.end <= console.environment.clock.Now()) {
    console.err << "bursar: note: the horizon is already over\n";
  }
  if (config.constraints().empty())
    facts.emplace_back("Constraints", "none, so nothing limits what is spent");
  if (console.json) {
    PrintJson({{"name", problem.name},
               {"decisions", problem.horizon.decisions},
               {"start", TimeToJson(problem.horizon.start)},
               {"end", TimeToJson(problem.horizon.end)},
               {"time_zone", problem.zone.name()},
               {"numeric_features", problem.numeric_names.names()},
               {"categorical_features", problem.categorical_names.names()},
               {"arms", problem.arm_names.names()},
               {"resources", resources},
               {"constraints", constraints}},
              console.out);
  } else {
    Print(facts, console.out << path << " is valid.\n\n");
  }
  return kExitSuccess;
}

}  // namespace bursar::cli
