#include "client/replay/hindsight.h"

#include <algorithm>
#include <cmath>

namespace bursar {
namespace {

// Multipliers 0.5% apart, from a thousandth to a thousand times the one that bids the mean price
// for the mean value.
constexpr double kMultiplierStep = 1.005;
constexpr int kStepsEachWay = 1385;

}  // namespace

Hindsight::Hindsight(Market market, const LogSurvey& survey, double mean_value, double budget)
    : market_(market), highest_bid_(survey.highest), whole_bids_(survey.whole), budget_(budget) {
  if (market == Market::kPostedPrice) {
    // The best price is always some customer's limit.
    for (const double price : survey.sample) {
      if (rules_.empty() || price > rules_.back().setting) rules_.push_back({price, {}});
    }
    return;
  }
  const double middle =
      survey.total / static_cast<double>(survey.rows) / (mean_value > 0 ? mean_value : 1);
  for (int step = -kStepsEachWay; step <= kStepsEachWay; ++step) {
    rules_.push_back({middle * std::pow(kMultiplierStep, step), {}});
  }
}

void Hindsight::Add(const Opportunity& opportunity) {
  const bool selling = market_ == Market::kPostedPrice;
  // From the keenest rule on, up to the first that loses.
  for (size_t i = 0; i < rules_.size(); ++i) {
    Rule& rule = rules_[selling ? i : rules_.size() - 1 - i];
    double offer = rule.setting;
    if (!selling) {
      // A bid above the highest price, or a fraction above a whole one, would only waste money.
      offer = std::min(offer * opportunity.base_reward, highest_bid_);
      if (whole_bids_) offer = std::floor(offer);
    }
    if (!opportunity.IsTakenBy(offer, market_)) return;
    if (rule.score.cost + opportunity.Cost(offer, market_) <= budget_)
      rule.score.Add(opportunity, offer, market_);
  }
}

Hindsight::Rule Hindsight::Best() const {
  return *std::ranges::max_element(rules_, {}, [](const Rule& rule) { return rule.score.reward; });
}

}  // namespace bursar
