#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "bursar/v1/bursar.pb.h"
#include "server/bandit/pacer.h"
#include "server/fleet/share/peer_totals.h"
#include "server/ledger/books.h"

namespace bursar {

// What a fleet allows one replica, and tells it of the others.
struct FleetTerms {
  enum class Link : uint8_t {
    kNotJoined,  // It makes no decision.
    kInTouch,
    kWary,    // It hears of the others, but can get no grant.
    kCutOff,  // It does neither.
  };

  struct Grant {
    storage::v1::Claim claim;  // The books may reach its amount.
    double low_water = 0;      // With less room than this, it is time for more.
    double spare = 0;          // What no replica had claimed.
  };

  Link link = Link::kNotJoined;
  std::vector<Grant> grants;
  std::vector<Peer> peers;
  storage::v1::Member own;  // The replica's record when it last heard of the others.
};

// An instance's part in a fleet: it keeps the books within their grants, adds the other replicas to
// the standing, and notes what the traffic asks for. Not thread-safe.
class FleetShare {
 public:
  // The hard caps on one outcome in one span.
  struct Cap {
    size_t span;
    size_t outcome;
    FleetTerms::Grant grant = {};  // For the current period. Its amount may be 0.
  };

  // What the requests have asked of one cap. Arms that the whole fleet cannot afford do not count.
  struct Need {
    double held = 0;
    double largest = 0;       // Among the arms' `max`.
    double least = kEndless;  // An amount of room that would have served some request.
    bool lacking = false;     // Some arm did not fit the grant.
  };

  struct Demand {
    uint64_t requests = 0;
    std::vector<Need> needs;  // By cap.
  };

  // Both must outlive it. Until SetTerms it stands for no fleet, and has no peers.
  FleetShare(const Problem& problem, Books& books);

  void SetTerms(FleetTerms terms);
  // After the books have entered another period.
  void Reapply();

  const FleetTerms& terms() const { return terms_; }
  std::span<const Cap> caps() const { return caps_; }
  const PeerTotals& peers() const { return peers_; }

  void NoteRequest() { ++demand_.requests; }
  void NoteWanted(std::span<const Action> actions, const Amounts& largest_max);
  void NoteHold(const Amounts& max);

  // Returns the demand since the last call. `portion` is as in Pace.
  Demand TakeDemand(double portion);

  // Whether an exchange with etcd should not wait for its turn. True once for each SetTerms.
  bool TakeAlarm();

  // The reason to give if no action but the skip arm fits the books.
  v1::SkipReason WhyNoneFits(std::span<const Action> actions) const;

  // Of the whole fleet. While the replica is cut off, the others are taken to do as it does.
  uint64_t Decisions(double portion) const;
  void AddPeers(double portion, Standing& standing) const;

 private:
  double UnheardPerOwn(double portion) const;
  double LeftForFleet(const Cap& cap) const;

  const Problem& problem_;
  Books& books_;
  FleetTerms terms_;
  std::vector<Cap> caps_;
  PeerTotals peers_;
  PeerTotals told_;  // The replica's own totals in `terms_`.
  Demand demand_;
  uint64_t news_at_ = 0;  // The others should hear when so many decisions have been made here.
  bool armed_ = false;
  bool can_get_what_lacks_ = false;
};

}  // namespace bursar
