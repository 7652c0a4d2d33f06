#pragma once

#include <absl/status/statusor.h>

#include <functional>
#include <string>

#include "server/fleet/fleet_stats.h"
#include "server/fleet/member.h"
#include "server/fleet/peer_client.h"

namespace bursar {

// Gets each report to the replica that made its decision. Thread-safe.
class ReportRouter {
 public:
  // `id` is this replica's. The others must outlive the router and its calls.
  ReportRouter(std::string id, DurableInstance& instance, PeerClient& peers, const Clock& clock,
               FleetStats& stats)
      : id_(std::move(id)), instance_(instance), peers_(peers), clock_(clock), stats_(stats) {}

  // Whether the instance can answer without a look at the fleet.
  bool IsOwn(const ReportView& report) const;

  // Each report succeeds or fails alone. Does not wait: `done` is called once, on any thread, and
  // `response` must last until then. A batch that was `forwarded` here goes no further.
  void Route(const Membership& fleet, bool forwarded, const v1::BatchReportRequest& batch,
             v1::BatchReportResponse& response, std::function<void()> done);

 private:
  // Null for this replica.
  absl::StatusOr<const storage::v1::Member*> FindIssuer(const Membership& fleet,
                                                        const v1::ReportRequest& report) const;
  void BookHere(const v1::BatchReportRequest& reports, PeerClient::OnBooked done);

  const std::string id_;
  DurableInstance& instance_;
  PeerClient& peers_;
  const Clock& clock_;
  FleetStats& stats_;
};

}  // namespace bursar
