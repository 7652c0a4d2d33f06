// Made-up worlds whose true chances are known, so that the best possible result is known too.
#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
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

  double Mean(size_t outcome) const { return always[outcome] + (chance * on_event[outcome]); }
};

struct Round {
  v1::Context context;
  std::vector<Prospect> prospects;  // One for each arm.
  double luck = 0;                  // The event happens if this is below the arm's chance.
};

struct Scenario {
  const char* name;
  const char* summary;
  // The instance file, apart from its name, horizon and seed.
  std::string (*describe)(double rounds);
  // Sets the context, and the prospects of all arms but the first, which is the skip arm.
  void (*draw)(const Problem& problem, Random& random, Round& round);

  std::string InstanceFile(uint64_t rounds, uint64_t seed) const;

  // The same seed and index always give the same round.
  void Draw(const Problem& problem, uint64_t seed, uint64_t index, Round& round) const;
};

std::span<const Scenario> Scenarios();
absl::StatusOr<Scenario> FindScenario(absl::string_view name);

}  // namespace bursar
