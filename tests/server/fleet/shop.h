// A small instance, and what the tests of the protocol do to it.
#pragma once

#include <string>

#include "tests/server/fleet/test_fleet.h"
#include "tests/support/testing.h"

namespace bursar {

using Link = FleetTerms::Link;

// With no dual it buys whenever it may.
inline constexpr const char* kShop = R"(
arms: [{name: skip, skip: true}, {name: buy}]
resources: [{name: spend, max: 1}]
constraints: [{resource: spend, at_most: 1000}]
learner: {dual: none}
)";

inline absl::StatusOr<v1::UpdateConfigResponse> Apply(TestReplica& replica,
                                                      const std::string& yaml) {
  v1::UpdateConfigRequest request;
  *request.mutable_config() = ConfigFrom(yaml);
  request.set_expected_version(replica.harness().Status().config_version());
  v1::UpdateConfigResponse response;
  const absl::Status status = replica.member().UpdateConfig(request, response);
  return status.ok() ? absl::StatusOr<v1::UpdateConfigResponse>(response) : status;
}

inline absl::StatusOr<double> Release(TestReplica& replica, const std::string& name,
                                      bool accept_risk, bool free_holds = false) {
  v1::ReleaseReplicaRequest request;
  request.set_replica(name);
  request.set_accept_risk(accept_risk);
  request.set_free_holds(free_holds);
  v1::ReleaseReplicaResponse response;
  const absl::Status status = replica.member().Release(request, {}, response);
  return status.ok() ? absl::StatusOr<double>(response.amounts().at("spend cap")) : status;
}

inline void Spend(TestReplica& replica, double amount) {
  const double goal = replica.harness().used() + amount;
  for (int i = 0; i < 10'000 && replica.harness().used() < goal; ++i) {
    replica.Buy();
    replica.StepIfDue();
  }
  ASSERT_EQ(replica.harness().used(), goal);
}

// For as long as the others may hand something back.
inline int SpendAll(TestFleet& fleet, TestReplica& replica) {
  int bought = 0;
  for (int second = 0; second < 8; ++second) {
    bought += replica.BuyAll(/*with_steps=*/true);
    fleet.Pass(absl::Seconds(1));
  }
  return bought;
}

class FleetOfTwo : public testing::Test {
 public:
  TestFleet fleet{kShop};
  TestReplica& a = fleet.Join("a");
  TestReplica& b = fleet.Join("b");
};

}  // namespace bursar
