#include "server/fleet/share/claims.h"

#include <algorithm>

#include "server/fleet/share/tally.h"

namespace bursar {
namespace {

// A claim is rounded up and a tally is not, which is no grant.
constexpr double kRoundingShare = 1e-14;

// Empty if the member's tally says nothing of the window.
const storage::v1::Tally::PerSpan& TotalsIn(const storage::v1::Member& member,
                                            const storage::v1::Claim& window) {
  const auto* totals = FindSpan(member.tally(), window.every(), window.first_quarter());
  return totals != nullptr ? *totals : storage::v1::Tally::PerSpan::default_instance();
}

}  // namespace

storage::v1::Claim CurrentWindow(const Problem& problem, const Ledger& ledger, size_t span,
                                 size_t outcome) {
  storage::v1::Claim window;
  window.set_resource(problem.outcome_names[outcome]);
  window.set_every(static_cast<v1::Period>(problem.spans[span]));
  window.set_first_quarter(ledger.accounts(span).first());
  window.set_end_quarter(ledger.accounts(span).end());
  return window;
}

std::map<std::string, storage::v1::Claim> CurrentWindows(const Problem& problem,
                                                         const Ledger& ledger) {
  std::map<std::string, storage::v1::Claim> windows;
  for (const Constraint& cap : problem.constraints) {
    if (cap.is_hard()) windows[cap.name] = CurrentWindow(problem, ledger, cap.span, cap.outcome);
  }
  return windows;
}

bool AreOnSameCap(const storage::v1::Claim& a, const storage::v1::Claim& b) {
  return a.resource() == b.resource() && a.every() == b.every();
}

bool AreSameWindow(const storage::v1::Claim& a, const storage::v1::Claim& b) {
  return AreOnSameCap(a, b) && a.first_quarter() == b.first_quarter() &&
         a.end_quarter() == b.end_quarter();
}

bool Overlap(const storage::v1::Claim& a, const storage::v1::Claim& b) {
  return AreOnSameCap(a, b) && a.first_quarter() < b.end_quarter() &&
         b.first_quarter() < a.end_quarter();
}

double ClaimOn(const storage::v1::Member& member, const storage::v1::Claim& window) {
  ExactSum total;
  bool knows_the_cap = false;
  for (const storage::v1::Claim& claim : member.claims()) {
    knows_the_cap |= AreOnSameCap(claim, window);
    if (Overlap(claim, window)) total.Add(claim.amount());
  }
  if (knows_the_cap || window.first_quarter() > member.tally().quarter()) return total.RoundedUp();
  // The cap is newer than the record.
  if (FindSpan(member.tally(), window.every(), window.first_quarter()) != nullptr)
    return CommittedIn(member, window);
  storage::v1::Claim all_time;
  all_time.set_resource(window.resource());
  return CommittedIn(member, all_time);
}

double HeldIn(const storage::v1::Member& member, const storage::v1::Claim& window) {
  return EntryOf(member.tally(), TotalsIn(member, window).held(), window.resource());
}

double CommittedIn(const storage::v1::Member& member, const storage::v1::Claim& window) {
  const double used = EntryOf(member.tally(), TotalsIn(member, window).used(), window.resource());
  return std::max(0.0, used + HeldIn(member, window));
}

double UnspentIn(const storage::v1::Member& member, const storage::v1::Claim& window) {
  const double claim = ClaimOn(member, window);
  const double unspent = claim - CommittedIn(member, window);
  return unspent > kRoundingShare * claim ? unspent : 0;
}

}  // namespace bursar
