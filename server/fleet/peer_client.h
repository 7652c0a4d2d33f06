#pragma once

#include <absl/status/statusor.h>

#include <functional>
#include <memory>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "bursar/fleet/v1/peer.pb.h"
#include "bursar/v1/bursar.pb.h"
#include "server/fleet/share/peer_totals.h"
#include "server/security/certificates.h"

namespace bursar {

// The header of a forwarded call, which must not be forwarded again.
inline constexpr const char* kForwardedHeader = "bursar-forwarded";

// Calls the other replicas. Any failure to get an answer is UNAVAILABLE. Thread-safe.
class PeerClient {
 public:
  struct Credentials {
    std::string token = {};
    Certificates* certificates = nullptr;  // Null without TLS. They must outlive the client.
    std::string ca = {};  // In PEM. By default, that for clients, or else the system's.
  };

  using OnBooked = std::function<void(absl::StatusOr<v1::BatchReportResponse>)>;

  static std::unique_ptr<PeerClient> Create(Credentials credentials);

  // It waits for the calls in flight.
  virtual ~PeerClient() = default;

  // Asks all at once, but none that has stopped or was released. The answers are in their order.
  virtual std::vector<absl::StatusOr<fleet::v1::DescribeResponse>> Describe(
      std::span<const Peer> peers, bool catch_up) = 0;
  std::set<std::string> IdsThatAnswer(std::span<const Peer> peers);

  virtual absl::StatusOr<fleet::v1::Models> GetModels(const storage::v1::Member& member) = 0;

  // Does not wait. `done` is called once, on any thread.
  virtual void Forward(const storage::v1::Member& member, const v1::BatchReportRequest& reports,
                       OnBooked done) = 0;
};

}  // namespace bursar
