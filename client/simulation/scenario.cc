#include "client/simulation/scenario.h"

#include <absl/strings/str_format.h>

#include "client/simulation/item_world.h"
#include "common/status.h"
#include "server/base/hash.h"
#include "server/base/little_endian.h"
#include "server/base/text.h"
#include "server/config/name_index.h"

namespace bursar {
Random RandomFor(uint64_t index, uint64_t seed) {
  std::string key;
  AppendLittleEndian(index, key);
  return Random(StableHash(key, seed));
}

std::string Scenario::InstanceFile(const ScenarioSetup& setup) const {
  std::string text = absl::StrFormat(
      "# For `bursar simulate %s`: %s.\nname: simulated-%s\nhorizon: {decisions: %d}\n%s", name,
      summary, name, setup.rounds, describe(static_cast<double>(setup.rounds)));
  if (setup.silent_within) {
    absl::StrAppendFormat(&text, "reports: {losses: silent, hold: %dms, timeout: %dms}\n",
                          *setup.silent_within, 10 * *setup.silent_within);
  }
  return absl::StrCat(
      text, "learner: {seed: ", setup.seed,
      setup.switches > 0 ? absl::StrCat(", expected_switches: ", setup.switches) : "", "}\n");
}

void Scenario::Draw(const Problem& problem, const ScenarioSetup& setup, uint64_t index,
                    Round& round) const {
  Dice dice{RandomFor(index, setup.seed), RandomFor(setup.PhaseOf(index), ~setup.seed)};
  const Amounts nothing(problem.outcomes.size(), 0.0);
  round.context.Clear();
  round.prospects.assign(problem.arms.size(), {0, nothing, nothing, nothing});
  round.luck = dice.round.Next();
  draw(problem, dice, round);
}

absl::StatusOr<Scenario> FindScenario(absl::string_view name) {
  NameIndex names;
  for (const Scenario& scenario : Scenarios()) names.Add(scenario.name);
  const std::optional<size_t> index = names.Find(name);
  if (index) return Scenarios()[*index];
  for (const ItemScenario& scenario : ItemScenarios()) names.Add(scenario.name);
  return Invalid("unknown scenario ", Quote(name), "; ", Suggest(name, names.names()));
}

}  // namespace bursar
