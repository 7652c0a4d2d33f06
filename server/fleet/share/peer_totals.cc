#include "server/fleet/share/peer_totals.h"

#include <cmath>

#include "server/fleet/share/claims.h"
#include "server/fleet/share/tally.h"

namespace bursar {
namespace {

void AddSpans(const Problem& problem, const Ledger& ledger, size_t index, const Peer& peer,
              PeerTotals::PerSpan& totals) {
  const storage::v1::Tally& tally = peer.record.tally();
  const auto add = [&](const google::protobuf::RepeatedField<double>& list, Amounts& sums) {
    sums.resize(ledger.outcomes(), 0.0);
    for (size_t i = 0; i < sums.size(); ++i)
      sums[i] += EntryOf(tally, list, problem.outcome_names[i]);
  };
  const Accounts& accounts = ledger.accounts(index);
  for (const storage::v1::Tally::PerSpan& span : tally.spans()) {
    if (span.every() != static_cast<v1::Period>(problem.spans[index])) continue;
    if (span.first_quarter() != accounts.first()) {
      add(span.used(), totals.past[span.first_quarter()]);
      continue;
    }
    add(span.used(), totals.used);
    add(span.held(), totals.held);
    const auto& projected = span.projected().empty() ? span.used() : span.projected();
    add(projected, totals.projected);
    if (peer.running) continue;
    add(span.held(), totals.stuck);
    for (size_t i = 0; i < ledger.outcomes(); ++i) {
      const std::string& name = problem.outcome_names[i];
      totals.stranded[i] += EntryOf(tally, span.used(), name) + EntryOf(tally, span.held(), name) -
                            EntryOf(tally, projected, name);
    }
  }
  for (size_t i = 0; !peer.running && i < ledger.outcomes(); ++i) {
    if (std::isinf(accounts.cap(i))) continue;
    totals.stranded[i] += UnspentIn(peer.record, CurrentWindow(problem, ledger, index, i));
  }
}

}  // namespace

PeerTotals::PeerTotals(const Problem& problem, const Ledger& ledger, std::span<const Peer> peers) {
  const Amounts nothing(ledger.outcomes(), 0.0);
  spans.assign(problem.spans.size(), {nothing, nothing, nothing, nothing, nothing, {}});
  for (const Peer& peer : peers) {
    decisions += peer.record.tally().decisions();
    open_decisions += peer.record.tally().open_decisions();
    if (peer.running) requests_per_second += peer.record.requests_per_second();
    for (size_t i = 0; i < spans.size(); ++i) AddSpans(problem, ledger, i, peer, spans[i]);
  }
}

}  // namespace bursar
