#pragma once

#include <cstdint>

namespace bursar {

enum class Market : uint8_t { kFirstPrice, kSecondPrice, kPostedPrice };

// One auction or visitor of a log.
struct Opportunity {
  // The market price that a bid must reach, or the most that the customer would pay.
  double threshold = 0;
  // A win or a sale earns base_reward + reward_per_offer * offer.
  double base_reward = 0;
  double reward_per_offer = 0;

  bool IsTakenBy(double offer, Market market) const {
    return market == Market::kPostedPrice ? offer <= threshold : offer >= threshold && offer > 0;
  }

  double Reward(double offer) const { return base_reward + (reward_per_offer * offer); }

  // What a win takes from the budget, or a sale from the stock.
  double Cost(double offer, Market market) const {
    if (market == Market::kPostedPrice) return 1;
    return market == Market::kFirstPrice ? offer : threshold;
  }
};

// What one way of bidding or pricing came to.
struct Score {
  uint64_t wins = 0;
  double reward = 0;
  double cost = 0;

  void Add(const Opportunity& won, double offer, Market market) {
    ++wins;
    reward += won.Reward(offer);
    cost += won.Cost(offer, market);
  }
};

}  // namespace bursar
