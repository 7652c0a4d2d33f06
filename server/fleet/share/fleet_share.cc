#include "server/fleet/share/fleet_share.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "server/fleet/share/claims.h"

namespace bursar {
namespace {

// A horizon in decisions may pass in seconds. So the replicas also hear of each other whenever the
// fleet has played this share of it, or of what is left.
constexpr double kNewsShareOfHorizon = 0.01;
constexpr double kNewsShareOfRest = 0.25;
constexpr double kFewestDecisionsForNews = 32;

}  // namespace

void FleetShare::Attach(const Attachment& instance) {
  if (problem_ == nullptr && instance.replica != nullptr) {
    for (const storage::v1::Member& member : instance.replica->roster()) {
      if (member.id() != instance.tag) terms_.peers.push_back({member});
    }
  }
  problem_ = &instance.problem;
  books_ = &instance.books;
  round_clock_ = &instance.round_clock;
  caps_.clear();
  for (size_t span = 0; span < problem_->spans.size(); ++span) {
    for (size_t i = 0; i < problem_->outcomes.size(); ++i) {
      if (!std::isinf(ledger().accounts(span).cap(i))) caps_.push_back({span, i});
    }
  }
  demand_ = {0, std::vector<Need>(caps_.size())};
  news_at_ = 0;
  can_get_what_lacks_ = false;
  SetTerms(terms_);
}

void FleetShare::SetTerms(FleetTerms terms) {
  terms_ = std::move(terms);
  armed_ = terms_.link == FleetTerms::Link::kInTouch;
  EnterQuarter();
  round_clock_->SetRateElsewhere(peers_.requests_per_second);
}

FleetShare FleetShare::With(std::span<const Peer> peers) const {
  FleetShare later = *this;
  later.peers_ = PeerTotals(*problem_, ledger(), peers);
  return later;
}

void FleetShare::EnterQuarter() {
  for (Cap& cap : caps_) {
    cap.grant = {CurrentWindow(*problem_, ledger(), cap.span, cap.outcome)};
    cap.grant.spare = kEndless;  // For all that is known of a new period.
    for (const FleetTerms::Grant& grant : terms_.grants) {
      if (AreSameWindow(grant.claim, cap.grant.claim)) cap.grant = grant;
    }
    books_->Limit(cap.span, cap.outcome, cap.grant.claim.amount());
  }
  peers_ = PeerTotals(*problem_, ledger(), terms_.peers);
  const Peer own{terms_.own, true};
  told_ = PeerTotals(*problem_, ledger(), {&own, 1});
}

double FleetShare::LeftForFleet(const Cap& cap) const {
  const Accounts& accounts = ledger().accounts(cap.span);
  const PeerTotals::PerSpan& peers = peers_.spans[cap.span];
  const size_t i = cap.outcome;
  return std::max(0.0, accounts.cap(i) - accounts.Committed(i) - peers.used[i] - peers.held[i]);
}

void FleetShare::NoteWanted(std::span<const Action> actions, const Amounts& largest_max) {
  for (size_t i = 0; i < caps_.size(); ++i) {
    const Cap& cap = caps_[i];
    Need& need = demand_.needs[i];
    const auto note = [&](double max) {
      need.largest = std::max(need.largest, max);
      if (max > 0) need.least = std::min(need.least, max);
    };
    const double wanted = largest_max[cap.outcome];
    const double room = ledger().accounts(cap.span).RoomUpTo(cap.outcome, wanted);
    if (room >= wanted) {
      note(wanted);
      continue;
    }
    const double affordable = std::max(room, LeftForFleet(cap));
    for (const Action& action : actions) {
      const double max = action.max[cap.outcome];
      if (!IsKnown(max) || max > affordable) continue;
      note(max);
      need.lacking |= max > room;
      can_get_what_lacks_ |= max > room && max <= room + cap.grant.spare;
    }
  }
}

void FleetShare::NoteHold(const Amounts& max) {
  for (size_t i = 0; i < caps_.size(); ++i)
    demand_.needs[i].held += std::fmax(0, max[caps_[i].outcome]);
}

FleetShare::Demand FleetShare::TakeDemand() {
  can_get_what_lacks_ = false;
  news_at_ = std::numeric_limits<uint64_t>::max();
  const auto horizon = static_cast<double>(problem_->horizon.decisions);
  const auto played = static_cast<double>(books_->decisions() + DecisionsElsewhere());
  if (const double rest = horizon - played; rest > 0) {
    const double rounds = std::min(kNewsShareOfHorizon * horizon, kNewsShareOfRest * rest);
    news_at_ =
        books_->decisions() +
        static_cast<uint64_t>(std::max(round_clock_->portion() * rounds, kFewestDecisionsForNews));
  }
  return std::exchange(demand_, {0, std::vector<Need>(caps_.size())});
}

void FleetShare::NoteEndOfCall() {
  const auto is_low = [&](const Cap& cap) {
    const double mark = cap.grant.low_water;
    return ledger().accounts(cap.span).RoomUpTo(cap.outcome, mark) < mark;
  };
  if (!armed_ || !alarm_) return;
  armed_ =
      !can_get_what_lacks_ && books_->decisions() < news_at_ && std::ranges::none_of(caps_, is_low);
  if (!armed_) alarm_();
}

v1::SkipReason FleetShare::WhyNoneFits(std::span<const Action> actions, bool dry_run) {
  Amounts left(problem_->outcomes.size(), kEndless);
  for (const Cap& cap : caps_) left[cap.outcome] = std::min(left[cap.outcome], LeftForFleet(cap));
  const auto fits = [&](const Action& action) {
    return !problem_->arms[action.arm].skip && action.Fits(left);
  };
  if (std::ranges::none_of(actions, fits)) return v1::SKIP_REASON_NO_BUDGET;
  if (!dry_run) ++skips_for_grants_;
  return terms_.link == FleetTerms::Link::kInTouch ? v1::SKIP_REASON_NO_GRANT
                                                   : v1::SKIP_REASON_NO_ETCD;
}

double FleetShare::UnheardPerOwn() const {
  return terms_.link == FleetTerms::Link::kCutOff ? (1 / round_clock_->portion()) - 1 : 0;
}

uint64_t FleetShare::DecisionsElsewhere() const {
  const uint64_t own = books_->decisions();
  const auto untold = static_cast<double>(own - std::min(own, told_.decisions));
  return peers_.decisions + static_cast<uint64_t>(UnheardPerOwn() * untold);
}

Amounts FleetShare::UsedElsewhere(size_t span, Quarter first) const {
  const PeerTotals::PerSpan& totals = peers_.spans[span];
  if (first == ledger().accounts(span).first()) return totals.used;
  const auto past = totals.past.find(first);
  return past != totals.past.end() ? past->second : Amounts();
}

void FleetShare::AddOthers(Standing& standing) const {
  standing.open += peers_.open_decisions;
  const double unheard_per_own = UnheardPerOwn();
  for (size_t index = 0; index < standing.spans.size(); ++index) {
    Standing::PerSpan& span = standing.spans[index];
    const PeerTotals::PerSpan& peers = peers_.spans[index];
    for (size_t i = 0; i < span.projected.size(); ++i) {
      const double unheard =
          unheard_per_own * (span.projected[i] - told_.spans[index].projected[i]);
      span.projected[i] += peers.projected[i] + unheard;
      span.held[i] += peers.held[i] - peers.stuck[i];
      span.stranded[i] = peers.stranded[i];
    }
  }
}

}  // namespace bursar
