#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "server/fleet/share/peer_totals.h"
#include "server/instance/budget_source.h"

namespace bursar {

// How much one replica may spend, and what it last heard of the others.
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

// A replica's source of budget: it keeps the books within their grants, adds the other replicas to
// the standing, and notes what the traffic asks for. It serves one run of one instance. Until
// SetTerms it has no grant, and knows of the others only what the data says. Not thread-safe.
class FleetShare final : public BudgetSource {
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

  void SetTerms(FleetTerms terms);
  // `alarm` asks for an early exchange with etcd: when a grant runs low, or the others should hear
  // of this replica's progress. It is called at most once after each SetTerms, and may be empty.
  void SetAlarm(std::function<void()> alarm) { alarm_ = std::move(alarm); }
  // Returns the demand since the last call.
  Demand TakeDemand();

  // A copy with later news of the others, only to be read.
  FleetShare With(std::span<const Peer> peers) const;

  const Problem& problem() const { return *problem_; }
  const Ledger& ledger() const { return books_->ledger(); }
  const FleetTerms& terms() const { return terms_; }
  std::span<const Cap> caps() const { return caps_; }
  const PeerTotals& peers() const { return peers_; }
  // The requests for which the fleet had budget, but this replica no grant.
  uint64_t skips_for_grants() const { return skips_for_grants_; }

  void Attach(const Attachment& instance) override;
  void EnterQuarter() override;
  bool IsReady() const override { return terms_.link != FleetTerms::Link::kNotJoined; }
  bool IsToppedUp() const override { return true; }
  // A grant is far smaller than a cap.
  double ShareForAllowance() const override { return 0.25; }

  void NoteRequest() override { ++demand_.requests; }
  void NoteWanted(std::span<const Action> actions, const Amounts& largest_max) override;
  void NoteHold(const Amounts& max) override;
  void NoteEndOfCall() override;
  v1::SkipReason WhyNoneFits(std::span<const Action> actions, bool dry_run) override;

  // While etcd cannot be reached, the others' decisions are estimated from this replica's own.
  uint64_t DecisionsElsewhere() const override;
  uint64_t OpenElsewhere() const override { return peers_.open_decisions; }
  Amounts UsedElsewhere(size_t span, Quarter first) const override;
  double HeldElsewhere(size_t span, size_t outcome) const override {
    return peers_.spans[span].held[outcome];
  }
  void AddOthers(Standing& standing) const override;

 private:
  double UnheardPerOwn() const;
  double LeftForFleet(const Cap& cap) const;

  // Null until Attach.
  const Problem* problem_ = nullptr;
  Books* books_ = nullptr;
  RoundClock* round_clock_ = nullptr;

  FleetTerms terms_;
  std::vector<Cap> caps_;
  PeerTotals peers_;
  PeerTotals told_;  // The replica's own totals in `terms_`.
  Demand demand_;
  uint64_t skips_for_grants_ = 0;
  std::function<void()> alarm_;
  uint64_t news_at_ = 0;  // The others should hear when so many decisions have been made here.
  bool armed_ = false;
  bool can_get_what_lacks_ = false;
};

}  // namespace bursar
