#pragma once

#include <vector>

#include "client/replay/log_survey.h"
#include "client/replay/market.h"

namespace bursar {

// Plays a whole family of simple rules over a log at once, to find the best in hindsight: bids
// proportional to the value in an auction, or fixed prices. Each rule takes what it wins for as
// long as that fits the budget.
class Hindsight {
 public:
  struct Rule {
    double setting = 0;  // The bid per unit of value, or the price.
    Score score;
  };

  // `mean_value` is that of the log's base rewards.
  Hindsight(Market market, const LogSurvey& survey, double mean_value, double budget);

  void Add(const Opportunity& opportunity);
  Rule Best() const;

 private:
  Market market_;
  double highest_bid_;
  bool whole_bids_;
  double budget_;
  std::vector<Rule> rules_;  // In rising order of their settings.
};

}  // namespace bursar
