// A whole instance drawn from a seed: its file, the truth behind it, and how its callers behave.
#pragma once

#include <absl/time/time.h>

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "server/config/problem.h"
#include "tests/sweep/dice.h"

namespace bursar::sweep {

// Every world has the reward, a cost, and something that it may owe. Some also have a load.
inline constexpr size_t kCost = 1;
inline constexpr size_t kOwed = 2;
inline constexpr size_t kLoad = 3;
inline constexpr std::array kOutcomeNames = {"reward", "cost", "owed", "load"};
using Totals = std::array<double, kOutcomeNames.size()>;

// What one arm brings on average for one kind of request.
struct Prospect {
  bool allowed = true;
  double chance = 1;  // Of the event. In a world without one, it always happens.
  Totals on_event{};
  Totals always{};
  double max = 0;  // Of the cost.

  double Mean(size_t outcome) const { return always[outcome] + (chance * on_event[outcome]); }
};

// One kind of request. Traffic is drawn evenly from a list of them, so the optimum is exact.
struct Request {
  std::vector<double> hidden;   // What the outcomes depend on. Each entry is about standard normal.
  std::vector<double> numeric;  // What the caller sends; kUnknown where it sends nothing.
  std::string segment;
  double log_rival = 0;             // In an auction: the median of the highest other bid.
  std::vector<Prospect> prospects;  // By arm. The first is free, and always allowed.
};

// How amounts scatter around their means.
struct Luck {
  double prize = 0;         // If above 0, a positive reward is this or nothing.
  double tail = 0;          // The spread of a log-normal factor on the reward.
  size_t jackpot_arm = 0;   // If above 0, half of what this arm earns comes in rare large orders.
  double cost_spread = 0;   // The cost is off by up to this share.
  double rival_spread = 0;  // If above 0, a win costs the log-normal rival bid.
};

// A constraint. The bound of a total is for each round.
struct Bound {
  size_t outcome = kCost;
  std::optional<size_t> per;
  double sign = 1;  // 1 for at_most, and -1 for at_least.
  double amount = 0;
  bool hard = false;
  bool daily = false;
  // If set, it is a floor that cannot be met, and the optimum gets this much in each round.
  std::optional<double> reachable;

  // By how much `totals` over so many rounds pass the bound.
  double Excess(const Totals& totals, double rounds) const {
    return sign * (totals[outcome] - reachable.value_or(amount) * (per ? totals[*per] : rounds));
  }
};

struct World {
  uint64_t seed = 0;
  std::vector<std::string> traits;  // What sets it apart, in a word or two each.

  std::vector<std::string> numeric_names;
  std::string other_features;  // Entries of the file's list.
  size_t segments = 0;
  std::string market;  // The file from its arms to its resources.
  size_t outcomes = kLoad;
  bool has_event = false;
  size_t models = 1;              // That the reward depends on: level arms share one.
  std::vector<Request> requests;  // The first is also the first to be sent.
  Luck luck;

  uint64_t rounds = 0;
  int days = 0;      // If above 0, the horizon goes by the clock, and `rounds` is what to expect.
  double swing = 0;  // How far the traffic of an hour is from the mean, at the most.
  bool endless = false;
  std::vector<Bound> bounds;  // The first is a cap on the cost.
  double new_cap = 1;         // At halftime an update multiplies that by this.

  uint64_t delay = 0;  // Of reports, in rounds.
  bool silent_losses = false;
  bool partial_reports = false;  // The reward comes in a report of its own.
  // A timeout counts as the `max`, and a few reports come only after it.
  bool assume_max = false;
  // The report of this round has one amount in the wrong unit, and may be corrected.
  std::optional<uint64_t> wrong_round;
  size_t wrong_outcome = kReward;
  bool corrected = false;

  absl::Duration gap() const {
    return days > 0 ? absl::Hours(24 * days) / rounds : absl::Milliseconds(1);
  }
  // Reports that are on time come within this.
  absl::Duration wait() const { return gap() * (delay + 1); }
  double TrafficOfHour(int64_t hour) const;
  std::string InstanceFile(bool updated = false) const;
};

inline constexpr absl::Time kWorldStart = absl::FromUnixSeconds(1'798'761'600);  // A midnight.

World DrawWorld(uint64_t seed);

// What comes of playing an arm once.
struct Result {
  Totals amounts{};
  bool event = false;
};
Result DrawResult(const World& world, const Request& request, size_t arm, Dice& dice);

}  // namespace bursar::sweep
