#include "server/instance/situation.h"

namespace bursar {
namespace {

double PositionOf(absl::Time time) { return absl::ToDoubleSeconds(time - absl::UnixEpoch()); }

History::Reading ReadingIn(const Situation& situation, size_t span, double target, double value) {
  const RoundClock& round_clock = situation.state.round_clock;
  if (span == 0 && !situation.state.problem.horizon.timed()) {
    const uint64_t decisions = situation.AllDecisions();
    const Runway runway = round_clock.RunwayOf(span, decisions);
    return {0, runway.rounds, static_cast<double>(decisions), runway.share_left(), target, value};
  }
  const Window& window = round_clock.window(span);
  return {PositionOf(window.start),
          PositionOf(window.end),
          PositionOf(round_clock.time()),
          round_clock.ShareLeft(span),
          target,
          value};
}

// What the open decisions are expected to use is already taken off the room that the learner sees.
double OverbookingOf(const Accounts& accounts, size_t outcome) {
  const double relief = accounts.Relief(outcome);
  const double awaited = accounts.projected(outcome) - accounts.booked(outcome).value();
  const double excess = accounts.held(outcome) - relief - std::max(0.0, awaited);
  return relief > 0 && excess > 0 ? accounts.held(outcome) / excess : 1;
}

}  // namespace

Amounts Situation::AllUsed(size_t span) const {
  const Accounts& accounts = state.books.ledger().accounts(span);
  Amounts used = budget.UsedElsewhere(span, accounts.first());
  used.resize(state.problem.outcomes.size(), 0.0);
  for (size_t i = 0; i < used.size(); ++i) used[i] += accounts.used(i);
  return used;
}

v1::Phase Situation::Phase() const {
  if (state.round_clock.HasEnded(AllDecisions())) return v1::PHASE_ENDED;
  if (state.problem.paused) return v1::PHASE_PAUSED;
  return state.round_clock.has_started() ? v1::PHASE_RUNNING : v1::PHASE_NOT_STARTED;
}

void Situation::FindStanding(Standing& standing) const {
  const Ledger& ledger = state.books.ledger();
  standing.played = AllDecisions();
  standing.open = ledger.open_decisions();
  if (state.problem.horizon.timed())
    standing.memory = state.round_clock.RoundsIn(state.problem.learner.memory);
  for (size_t index = 0; index < standing.spans.size(); ++index) {
    Standing::PerSpan& span = standing.spans[index];
    const Accounts& accounts = ledger.accounts(index);
    span.runway = state.round_clock.RunwayOf(index, standing.played);
    const std::span<double> projected(span.projected);
    const std::span<double> held(span.held);
    for (size_t i = 0; i < projected.size(); ++i) {
      projected[i] = accounts.projected(i) + state.policy.silent_losses().unexpected(i);
      held[i] = accounts.held(i);
      if (accounts.has_risk(i)) span.overbooking[i] = OverbookingOf(accounts, i);
    }
  }
  budget.AddOthers(standing);
}

History::Reading Situation::ReadingOfReward() const {
  return ReadingIn(*this, 0, 0, AllUsed(0)[kReward]);
}

History::Reading Situation::ReadingOf(const Constraint& constraint) const {
  return ReadingIn(*this, constraint.span, constraint.bound,
                   constraint.ProgressAt(AllUsed(constraint.span)));
}

}  // namespace bursar
