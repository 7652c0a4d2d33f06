#pragma once

#include <absl/status/status.h>

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "server/bandit/dual.h"
#include "server/bandit/lagrangian.h"
#include "server/config/problem.h"
#include "server/config/renumbering.h"
#include "server/oracle/moments.h"

namespace bursar {
namespace storage::v1 {
class PacerState;
}  // namespace storage::v1

// Where the books stand before a round.
struct Standing {
  uint64_t rounds_left = 0;  // This one included.
  uint64_t open = 0;
  Amounts committed;  // All that is booked or held.
  Amounts projected;  // What closed decisions brought, and what open ones are expected to.
};

// The learner's view of one constraint.
struct Assessment {
  double price;
  double margin;
  bool at_risk;
};

// The dual side of the game, in the user's own units. It spreads what remains of each budget over
// the rounds left, feeds each round's slack to the dual algorithm, and turns the dual's weights
// into shadow prices. Not thread-safe.
class Pacer {
 public:
  // `dual` has one resource for each constraint and a last one for time. `problem` must outlive
  // the pacer.
  Pacer(const Problem& problem, std::unique_ptr<Dual> dual);

  // Forgets all prices and scales.
  void Restart();

  // Opens a round in which the allowed arms are expected to bring `predictions`. The result is
  // valid until the next round.
  std::span<const PricedBudget> Plan(const Standing& standing,
                                     std::span<const Amounts> predictions);

  // Closes the round by charging the dual with the chosen arm's prediction, so that prices react
  // before any report arrives.
  void Charge(const Amounts& predicted);

  // Charges the dual with the actual less the predicted amounts of a round that has closed.
  void Settle(const Amounts& surprise);

  // Charges the dual with amounts that belong to no open round.
  void Correct(const Amounts& amounts);

  // The geometric mean of the most that a round could earn; 1 until a round could earn something.
  double TypicalReward() const;
  bool KnowsRewardScale() const { return log_reward_.count() > 0; }

  // The change in the Lagrangian, at current prices, that a change in the amounts makes.
  double Worth(const Amounts& amounts) const;

  Assessment Assess(size_t constraint, const Standing& standing) const;

  void Save(storage::v1::PacerState& state) const;
  absl::Status Restore(const storage::v1::PacerState& state, const Renumbering& change);

 private:
  struct Gauge {
    Moments log_size;   // Of the most that a round could consume.
    Moments charged;    // Predicted consumption of the chosen arms.
    Moments surprise;   // Actual less predicted consumption.
    double spread = 0;  // RMS of the slack, as of the last round.

    double Mean() const { return charged.mean() + surprise.mean(); }
    double Variance() const { return charged.variance() + surprise.mean_square(); }
  };

  double Price(size_t constraint) const;
  double Margin(size_t constraint, const Standing& standing) const;
  double Remaining(size_t constraint, const Standing& standing) const;
  void UpdateDual();
  void KeepWeightsResponsive();

  const Problem& problem_;
  std::unique_ptr<Dual> dual_;
  double eta_ = 0;
  Moments log_reward_;
  std::vector<Gauge> gauges_;

  std::vector<PricedBudget> terms_;
  std::vector<double> slacks_;   // Scratch, by constraint.
  std::vector<double> scratch_;  // Scratch, by resource of the dual.
};

// The largest size of the reward among `predictions`.
double LargestReward(std::span<const Amounts> predictions);

}  // namespace bursar
