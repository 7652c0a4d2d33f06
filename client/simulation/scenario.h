// Made-up worlds whose true chances are known, so that the best possible result is known too.
#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "bursar/v1/bursar.pb.h"
#include "server/bandit/sampling.h"
#include "server/config/problem.h"

namespace bursar {

// What one arm would bring in one round.
struct Prospect {
  double chance = 0;  // Of the event.
  Amounts on_event;
  Amounts always;
  // Added to what comes of the arm. It has a mean of 0.
  Amounts noise;

  double Mean(size_t outcome) const { return always[outcome] + (chance * on_event[outcome]); }
};

struct Round {
  v1::Context context;
  std::vector<Prospect> prospects;  // One for each arm.
  double luck = 0;                  // The event happens if this is below the arm's chance.
};

// One run of a scenario.
struct ScenarioSetup {
  uint64_t rounds = 100'000;
  uint64_t seed = 1;
  // How often, at even intervals, a world that is drawn from the seed is drawn anew.
  uint32_t switches = 0;
  // If set, losses are silent, and wins are reported within so many decisions.
  std::optional<uint64_t> silent_within;

  uint64_t PhaseOf(uint64_t round) const { return round / ((rounds + switches) / (switches + 1)); }
};

// A stream of its own for each index.
Random RandomFor(uint64_t index, uint64_t seed);

struct Dice {
  Random round;
  Random world;  // Gives the same numbers in every round of one phase.
};

struct Scenario {
  const char* name;
  const char* summary;
  // The instance file, from its features to its constraints.
  std::string (*describe)(double rounds);
  // Sets the context, and the prospects of all arms but the first, which is the skip arm.
  void (*draw)(const Problem& problem, Dice& dice, Round& round);

  std::string InstanceFile(const ScenarioSetup& setup) const;

  // The same setup and index always give the same round.
  void Draw(const Problem& problem, const ScenarioSetup& setup, uint64_t index, Round& round) const;
};

// The instance file of the auction scenarios, from its features to its resources. `cost` and
// `reward` are what a win brings.
std::string DescribeAuction(absl::string_view cost, absl::string_view reward = "value");

// The built-in ones.
std::span<const Scenario> Scenarios();
absl::StatusOr<Scenario> FindScenario(absl::string_view name);

}  // namespace bursar
