#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "bursar/storage/v1/fleet.pb.h"
#include "server/ledger/ledger.h"

namespace bursar {

// Another replica of the fleet.
struct Peer {
  storage::v1::Member record;
  bool running = false;  // As far as can be told.
};

// The books of some replicas, added up, for the periods that a ledger's clock is in.
struct PeerTotals {
  // Each list is by outcome.
  struct PerSpan {
    Amounts used;
    Amounts held;
    Amounts projected;
    Amounts stuck;     // The part of `held` that is at those that are not running.
    Amounts stranded;  // What those have tied up beyond `projected`: holds, and unspent grants.
    std::map<Quarter, Amounts> past;  // What earlier periods used, by their first quarter.
  };

  PeerTotals() = default;
  PeerTotals(const Problem& problem, const Ledger& ledger, std::span<const Peer> peers);

  std::vector<PerSpan> spans;  // As in the problem.
  uint64_t decisions = 0;
  uint64_t open_decisions = 0;
  double requests_per_second = 0;
};

}  // namespace bursar
