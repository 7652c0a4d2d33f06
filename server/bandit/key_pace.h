#pragma once

#include "server/bandit/key_round.h"
#include "server/config/problem.h"

namespace bursar {

// The shadow price of one key, and what it is paced by. Its clock is the requests that allow the
// key, so it needs no work in any other round.
//
// The price moves as in Hedge, by factors, with a step that falls with the number of decisions that
// the budget has paid for. It is kept in the key's natural unit, so it starts well for an item that
// is worth far more or less than the others.
struct KeyPace {
  // What one round holds for the key. A "size" is that of both sides of a ratio together.
  struct Offer {
    double reward = 0;  // The most of any action, in typical rewards.
    double size = 0;    // The most of any action.
  };

  // What the chosen action is predicted to do to the key.
  struct Use {
    double consumption = 0;
    double size = 0;
    double noise = 0;  // The variance of the actual consumption.
  };

  // The plan for the requests that will yet allow the key.
  struct Plan {
    double requests = 1;  // This one included.
    double rate = 0;      // What each may consume.
    double margin = 0;
    bool is_slack = false;  // The key cannot be missed, whatever is chosen.
  };

  static double FirstLevel(const Constraint& limit);

  // Notes a request that allows the key, in round `played`.
  void Enter(const KeyStanding& key, const Constraint& limit, double played);
  void Measure(const Offer& offer);
  Plan PlanFor(const KeyStanding& key, const Constraint& limit) const;
  // In typical rewards for each unit of consumption.
  double Price(const Constraint& limit, const Plan& plan) const;
  void Charge(const KeyStanding& key, const Constraint& limit, const Plan& plan, const Use& use);

  // They are stored in this order.
  double level = 0;    // About the logarithm of the price, but 0 where that is.
  double carried = 0;  // The level with which the next period starts.
  double period = 0;
  double events = 0;  // How many typical decisions have been planned or made.
  double last_seen = -1;
  double gaps = 0;  // A fading count of the gaps between its requests, and their sum in rounds.
  double gap_sum = 0;
  double measured = 0;  // The requests over which the rest are means.
  double offered_reward = 0;
  double offered_size = 0;
  double used = 0;
  double used_size = 0;
  double used_size_square = 0;
  double used_variance = 0;
};

}  // namespace bursar
