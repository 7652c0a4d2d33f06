#pragma once

#include <absl/status/status.h>

#include <cstdint>
#include <span>
#include <vector>

#include "server/bandit/dual.h"
#include "server/bandit/key_round.h"
#include "server/bandit/lagrangian.h"
#include "server/config/problem.h"
#include "server/config/renumbering.h"
#include "server/oracle/grid.h"

namespace bursar {
namespace storage::v1 {
class PacerState;
}  // namespace storage::v1

// Where the books stand before a round. In a fleet they are those of all replicas together.
struct Standing {
  // For one span: the whole horizon, or the current period.
  struct PerSpan {
    Runway runway;
    Amounts projected;  // What closed decisions brought, and what open ones are expected to.
    Amounts held;       // By the open decisions.
    Amounts stranded;   // Not spent, but out of reach: what replicas that are down have tied up.
    // With `risk`: how many units of `max` may be held for each unit of room. Otherwise 1.
    Amounts overbooking;
  };

  // Before the first round of a horizon in decisions.
  explicit Standing(const Problem& problem);

  uint64_t played = 0;
  uint64_t open = 0;
  double memory = kEndless;    // The rounds in which time alone makes the learner forget by 1/e.
  std::vector<PerSpan> spans;  // As in the problem.
  KeyRound keys;
};

// The learner's view of one constraint.
struct Assessment {
  double price;
  double margin;
  bool at_risk;
  double to_come;  // What the rounds left will consume at the recent pace; kUnknown at first.
};

// The dual side of the game, in the user's own units. It feeds each round's slack to a dual
// algorithm, and turns that algorithm's weights into shadow prices. Not thread-safe.
class Pacer {
 public:
  virtual ~Pacer() = default;

  // Opens a round in which the allowed arms are expected to bring `means`: see Predictions.
  virtual void Plan(const Standing& standing, const Grid& means) = 0;

  // The budgets of the last round, at the shadow prices of the moment. Valid until the next call.
  virtual std::span<const PricedBudget> Terms() = 0;

  // Closes the round by charging the dual with the chosen arm's prediction, so that shadow prices
  // react before any report arrives. `max` is what the arm holds.
  virtual void Charge(std::span<const double> predicted, std::span<const double> max) = 0;

  // Charges the dual with the actual less the predicted amounts of a round that has closed.
  virtual void Settle(std::span<const double> surprise) = 0;

  // Charges the dual with amounts that belong to no open round.
  virtual void Correct(std::span<const double> amounts) = 0;

  // Called when the oracle has learned from its first report, so that all predictions until now
  // were blind guesses. If DropsGuesses, their charges are forgotten, and those rounds must not be
  // settled.
  virtual void EndGuessing() = 0;
  virtual bool DropsGuesses() const = 0;

  // The unit in which the primal sees payoffs. It is 1 until it is known.
  virtual double TypicalReward() const = 0;
  virtual bool KnowsRewardScale() const = 0;

  // The most that one cap counts in a typical round, at the shadow prices of the moment and
  // in typical rewards. 0 if that is not known.
  virtual double StakeOfCaps() const { return 0; }

  // The share of the rounds in which the hard caps could afford the costliest arm, up to 1.
  virtual double AffordableShare(const Standing& /*standing*/) const { return 1; }

  virtual Assessment Assess(size_t constraint, const Standing& standing) const = 0;

  virtual void Save(storage::v1::PacerState& state) const = 0;
  virtual absl::Status Restore(const storage::v1::PacerState& state, const Renumbering& change) = 0;
};

// Restores the dual's weights. A new constraint gets `fresh`, and time gets those of dropped ones.
absl::Status RestoreWeights(const storage::v1::PacerState& state, const Renumbering& change,
                            double fresh, Dual& dual);

}  // namespace bursar
