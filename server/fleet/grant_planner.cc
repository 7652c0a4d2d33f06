#include "server/fleet/grant_planner.h"

#include <algorithm>
#include <cmath>

#include "server/fleet/past_claims.h"
#include "server/fleet/share/claims.h"

namespace bursar {
namespace {

using storage::v1::Claim;

// The unspent part of a grant is what a replica can serve without etcd, and what its death strands.
// It is meant to last this long, within these shares of the cap.
constexpr double kSecondsAhead = 60;
constexpr double kLeastShareAhead = 0.005;
constexpr double kMostShareAhead = 0.025;
// A grant that has lost less than this of that part is not topped up.
constexpr double kWearIgnored = 0.25;
// When little is left it is shared by traffic, in which an idle replica counts as this much.
constexpr double kLeastShareOfTraffic = 0.05;

constexpr absl::Duration kIdleAfter = absl::Seconds(5);
constexpr double kRequestRateSeconds = 0.5;
constexpr absl::Duration kNextPeriodLead = absl::Minutes(1);
// A grant that came too late for one request waits this long for the next. Otherwise the last of a
// budget would for ever trail behind thin traffic that goes to each replica in turn.
constexpr absl::Duration kLongestWaitAfterMiss = absl::Minutes(10);

// The most that the others leave of a cap.
double Ceiling(double bound, std::span<const Peer> peers, const Claim& window) {
  ExactSum left(bound, 0);
  for (const Peer& peer : peers) left.Add(-ClaimOn(peer.record, window));
  return std::max(0.0, left.RoundedDown());
}

bool LacksElsewhere(std::span<const Peer> peers, const Claim& window) {
  const auto lacks = [&](const Claim& claim) { return claim.lacking() && Overlap(claim, window); };
  return std::ranges::any_of(peers, [&](const Peer& peer) {
    return peer.running && std::ranges::any_of(peer.record.claims(), lacks);
  });
}

}  // namespace

double GrantedIn(std::span<const FleetTerms::Grant> grants, const Claim& window) {
  for (const FleetTerms::Grant& grant : grants) {
    if (AreSameWindow(grant.claim, window)) return grant.claim.amount();
  }
  return 0;
}

GrantPlanner::Appetite& GrantPlanner::AppetiteFor(const Problem& problem,
                                                  const FleetShare::Cap& cap) {
  const auto [entry, is_new] =
      appetites_.try_emplace({problem.outcome_names[cap.outcome], problem.spans[cap.span]});
  if (is_new) entry->second.hold = problem.outcomes[cap.outcome].largest_fixed_hold;
  return entry->second;
}

bool GrantPlanner::IsRecent(absl::Time time) const {
  return absl::AbsDuration(now_ - time) < kIdleAfter;
}

void GrantPlanner::NoteDemand(FleetShare& share, absl::Time now) {
  const double seconds =
      absl::ToDoubleSeconds(std::clamp(now - now_, absl::Milliseconds(1), kIdleAfter));
  now_ = now;
  const FleetShare::Demand demand = share.TakeDemand();
  if (demand.requests > 0) asked_at_ = now;
  const double rate = static_cast<double>(demand.requests) / seconds;
  requests_per_second_ +=
      (requests_per_second_ - rate) * std::expm1(-seconds / kRequestRateSeconds);
  if (!IsRecent(asked_at_)) requests_per_second_ = 0;

  const std::span<const FleetShare::Cap> caps = share.caps();
  const double fading =
      IsRecent(asked_at_) ? std::exp(-seconds / absl::ToDoubleSeconds(kIdleAfter)) : 0;
  for (size_t i = 0; i < caps.size(); ++i) {
    Appetite& appetite = AppetiteFor(share.problem(), caps[i]);
    const FleetShare::Need& need = demand.needs[i];
    appetite.per_second = std::max(need.held / seconds, fading * appetite.per_second);
    if (need.largest > 0) {
      appetite.hold = std::max(need.largest, appetite.hold / 2);
      appetite.least = need.least;
    }
    if (need.lacking) appetite.lacked_at = now;
    // One outsized request must not keep much of the cap here.
    const double most =
        kMostShareAhead * share.ledger().accounts(caps[i].span).cap(caps[i].outcome);
    const double fixed = share.problem().outcomes[caps[i].outcome].largest_fixed_hold;
    if (!IsRecent(asked_at_)) appetite.hold = std::min(appetite.hold, std::max(most, fixed));
  }
}

// How much room to have, of what is `available`: neither claimed by others, nor used or held here.
double GrantPlanner::Ahead(const FleetShare& share, const FleetShare::Cap& cap,
                           const Appetite& appetite, double bound, double available) const {
  const bool busy = IsRecent(asked_at_);
  const bool fits = appetite.hold <= available;
  if (!busy && LacksElsewhere(share.terms().peers, cap.grant.claim)) {
    const bool waits = appetite.lacked_at == asked_at_ &&
                       absl::AbsDuration(now_ - appetite.lacked_at) < kLongestWaitAfterMiss;
    return waits && fits ? appetite.hold : 0;
  }
  // Room that serves no request here may be just what another replica lacks.
  if (busy && !fits) return appetite.least <= available ? available : 0;
  double wanted = kMostShareAhead * bound;
  double weight = 1;
  if (!IsRecent(appetite.lacked_at)) {
    wanted = std::clamp(kSecondsAhead * appetite.per_second, kLeastShareAhead * bound, wanted);
    const double all_requests = requests_per_second_ + share.peers().requests_per_second;
    weight =
        std::max(all_requests > 0 ? requests_per_second_ / all_requests : 0, kLeastShareOfTraffic);
  }
  // If all do this, half of what is left stays unclaimed, and the rest is split by their weights.
  const double fair = std::min(wanted, available * weight / (1 + weight));
  return fits ? std::max(fair, appetite.hold) : fair;
}

void GrantPlanner::PlanCurrent(const FleetShare& share, const FleetShare::Cap& cap, Aim aim,
                               v1::Phase phase, Plan& plan) {
  const Accounts& accounts = share.ledger().accounts(cap.span);
  const Appetite& appetite = AppetiteFor(share.problem(), cap);
  const double bound = accounts.cap(cap.outcome);
  const double committed = std::max(0.0, accounts.Committed(cap.outcome));
  const double ceiling = Ceiling(bound, share.terms().peers, cap.grant.claim);
  const bool spends = aim != Aim::kLeave && phase != v1::PHASE_ENDED;
  const double ahead =
      spends ? Ahead(share, cap, appetite, bound, std::max(0.0, ceiling - committed)) : 0;

  ExactSum reach(committed, 0);
  reach.Add(ahead);
  double amount = std::min(reach.RoundedUp(), ceiling);
  const double granted = cap.grant.claim.amount();
  const bool suffices = granted - committed > std::max((1 - kWearIgnored) * ahead, appetite.hold);
  if (aim != Aim::kTopUp || suffices) amount = std::min(amount, granted);

  FleetTerms::Grant& grant = plan.grants.emplace_back(cap.grant);
  grant.claim.set_amount(amount);
  grant.spare = ceiling - amount;
  grant.low_water = grant.spare > 0 && grant.spare >= appetite.hold ? (amount - committed) / 2 : 0;
  Claim& claim = plan.claims.emplace_back(grant.claim);
  claim.set_amount(std::max(amount, committed));
  claim.set_lacking(spends && IsRecent(appetite.lacked_at) && ceiling - committed < appetite.hold);
}

// So that there is no gap when the period turns.
void GrantPlanner::PlanNext(const FleetShare& share, const FleetShare::Cap& cap, Aim aim,
                            Plan& plan) {
  const Problem& problem = share.problem();
  const absl::Time turn = StartOf(cap.grant.claim.end_quarter());
  if (aim == Aim::kLeave || turn - now_ > kNextPeriodLead || turn >= problem.horizon.end) return;
  Claim window = cap.grant.claim;
  window.set_first_quarter(window.end_quarter());
  window.set_end_quarter(QuarterOf(WindowAround(turn, problem.spans[cap.span], problem.zone).end));

  const FleetTerms& terms = share.terms();
  const double bound = share.ledger().accounts(cap.span).cap(cap.outcome);
  const double ceiling = Ceiling(bound, terms.peers, window);
  double amount =
      std::min(std::max(kLeastShareAhead * bound, AppetiteFor(problem, cap).hold), ceiling);
  if (aim != Aim::kTopUp) amount = std::min(amount, GrantedIn(terms.grants, window));
  window.set_amount(amount);
  plan.grants.push_back({window, amount / 2, ceiling - amount});
  // If the clock has gone back, that period has books already.
  window.set_amount(std::max(amount, ClaimOn(terms.own, window)));
  plan.claims.push_back(window);
}

GrantPlanner::Plan GrantPlanner::Make(FleetShare& share, Aim aim, v1::Phase phase, absl::Time now) {
  NoteDemand(share, now);
  Plan plan;
  plan.requests_per_second = aim == Aim::kLeave ? 0 : requests_per_second_;
  for (const FleetShare::Cap& cap : share.caps()) {
    Plan part;
    PlanCurrent(share, cap, aim, phase, part);
    if (cap.span > 0) {
      PlanNext(share, cap, aim, part);
      CarryOver(share.terms().own, part.claims);
    }
    std::ranges::move(part.claims, std::back_inserter(plan.claims));
    std::ranges::move(part.grants, std::back_inserter(plan.grants));
  }
  return plan;
}

}  // namespace bursar
