#include "server/bandit/key_pace.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace bursar {
namespace {

// In natural units. Below this the price moves by amounts, so that it can reach 0, and leave it.
constexpr double kKnee = 0.25;
constexpr double kHighestCapPrice = 16'384;
// Beyond this the reward hardly counts, and a promise that cannot be kept would only take the
// requests that other items need for theirs.
constexpr double kHighestPromisePrice = 32;
// After n events, one moves the level by kSettlingStep / n + kTrackingStep / √n. The first finds
// the price quickly, and the second follows it as the traffic and the models change.
constexpr double kSettlingStep = 0.6;
constexpr double kTrackingStep = 0.2;
constexpr double kKeyRatioStepFactor = 3;
// As in Gauge: the step grows again at the end, and by the clock it stops falling.
constexpr double kKeyLateStepLag = 2;
constexpr double kKeyTimedStepShare = 1.0 / 8;
constexpr double kKeyEndGameShare = 0.1;
constexpr double kKeyMarginDeviations = 2;
constexpr double kKeyReserve = 0.03;
constexpr double kFewestGapsRemembered = 30;
constexpr double kNoSize = 1e-100;  // Its square is still a number.
constexpr double kRequestsAveraged = 4000;

void Approach(double sample, double count, double& mean) {
  mean += 2 / (count + 1) * (sample - mean);  // As in Moments.
}

double LevelOf(double price) { return std::log1p(price / kKnee); }

}  // namespace

// A cap starts at its natural unit. Anything else costs nothing until it is seen to fall behind.
double KeyPace::FirstLevel(const Constraint& limit) { return limit.is_cap() ? LevelOf(1) : 0; }

void KeyPace::Enter(const KeyStanding& key, const Constraint& limit, double played) {
  const Runway& runway = key.runway;
  const double last = std::exchange(last_seen, played);
  if (last >= static_cast<double>(key.resumed_after)) {
    // A key may be asked for only at some hours, so a period's pace goes by whole periods.
    const double gap = std::max(1.0, played - last);
    const double memory = std::max(limit.span > 0 ? 2 * runway.rounds : runway.rounds / 4,
                                   kFewestGapsRemembered * (gap_sum + gap) / (gaps + 1));
    const double keep = memory / (memory + gap);
    gaps = (keep * gaps) + 1;
    gap_sum = (keep * gap_sum) + gap;
  }
  const auto now = static_cast<double>(runway.period);
  if (std::exchange(period, now) != now && last >= 0) {
    level = carried;
  } else if (last < 0 || runway.share_left() > kKeyEndGameShare) {
    carried = level;
  }
}

void KeyPace::Measure(const Offer& offer) {
  measured = std::min(measured + 1, kRequestsAveraged);
  Approach(offer.reward, measured, offered_reward);
  Approach(offer.size, measured, offered_size);
}

KeyPace::Plan KeyPace::PlanFor(const KeyStanding& key, const Constraint& limit) const {
  if (gaps == 0) return {};
  const double share = gaps / gap_sum;
  Plan plan{.requests = 1 + (share * std::max(0.0, key.runway.rounds_left - 1))};
  double to_meet = plan.requests;
  if (!limit.is_hard()) {
    const double reserve = kKeyReserve * share * key.runway.rounds;
    plan.margin = kKeyMarginDeviations * std::sqrt(used_variance * (plan.requests + reserve));
    // A floor is met early, since fewer requests may come than their count so far suggests.
    const double lead = reserve + (plan.requests / std::sqrt(gaps + 1));
    if (limit.kind == Constraint::Kind::kFloor)
      to_meet = std::max({plan.requests - lead, plan.requests / 8, 1.0});
  }
  plan.rate = (key.remaining - (limit.sign() * plan.margin)) / to_meet;
  plan.is_slack = limit.kind == Constraint::Kind::kFloor
                      ? key.remaining <= 0
                      : limit.sign() * plan.rate > 2 * offered_size;
  return plan;
}

double KeyPace::Price(const Constraint& limit, const Plan& plan) const {
  if (plan.is_slack || offered_size <= kNoSize) return 0;
  // A floor must outbid the other items, and an item that earns nothing still needs a price.
  const bool competes = limit.kind == Constraint::Kind::kFloor || offered_reward <= 0;
  const double reward = competes ? std::max(1.0, offered_reward) : offered_reward;
  return kKnee * std::expm1(level) * reward / offered_size;
}

void KeyPace::Charge(const KeyStanding& key, const Constraint& limit, const Plan& plan,
                     const Use& use) {
  Approach(use.consumption, measured, used);
  Approach(use.size, measured, used_size);
  Approach(use.size * use.size, measured, used_size_square);
  Approach((use.consumption * use.consumption) + use.noise, measured, used_variance);
  if (gaps == 0 || offered_size <= kNoSize) return;

  const double rate = std::clamp(plan.rate, -offered_size, offered_size);
  const double event =
      std::max(used_size > kNoSize ? used_size_square / used_size : offered_size, std::abs(rate));
  const double planned = limit.is_ratio() ? used_size : std::max(0.0, rate);
  events += (use.size + planned) / (2 * event);
  const double events_left = plan.requests * planned / event;
  double recent = std::min(events, kKeyLateStepLag * events_left);
  if (limit.timed)
    recent = std::min(recent, kKeyTimedStepShare * events_left / key.runway.share_left());
  const double step = (limit.is_ratio() ? kKeyRatioStepFactor : 1) *
                      ((kSettlingStep / (1 + events)) + (kTrackingStep / std::sqrt(1 + recent)));
  const double excess = limit.sign() * (use.consumption - rate) / event;
  level = std::clamp(level + std::clamp(step * excess, -1.0, 1.0), 0.0,
                     LevelOf(limit.is_cap() ? kHighestCapPrice : kHighestPromisePrice));
}

}  // namespace bursar
