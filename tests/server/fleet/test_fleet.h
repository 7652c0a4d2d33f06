#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "server/fleet/member.h"
#include "tests/support/fake_etcd.h"
#include "tests/support/harness.h"

namespace bursar {

// A replica on a fake disk and a clock of its own. Nothing happens unless the test steps it.
class TestReplica final : public Etcd {
 public:
  using Transaction = fleet::v1::Transaction;
  using Result = absl::StatusOr<fleet::v1::TransactionResult>;

  TestReplica(std::string name, FakeEtcd& etcd, uint64_t seed);

  // A crash if it is running. The error is that of opening the data.
  absl::Status Start(const std::string& yaml, const std::string& prefix = "/bursar");
  void Crash();
  void StopCleanly();
  bool is_running() const { return member_ != nullptr; }

  // As its thread would: at once after an alarm, and otherwise twice a second.
  void StepIfDue();

  // Decides, and reports that `spend` was 1. Returns why it could not, or else UNSPECIFIED.
  v1::SkipReason Buy();
  // Until it cannot. Returns how often it could.
  int BuyAll(bool with_steps);

  Member& member() { return *member_; }
  Harness& harness() { return harness_; }
  LocalReplica local() { return {harness_.instance(), share_}; }
  const std::string& name() const { return name_; }
  FleetTerms::Link link() const { return member_->membership().link; }
  std::string trouble() const { return std::string(member_->membership().trouble.message()); }
  const FleetStats& stats() const { return stats_; }

  // Stands between it and etcd, if it is set.
  std::function<Result(const Transaction&)> line;
  void CutOff();
  void Reconnect() { line = nullptr; }

  Result Run(const Transaction& transaction) override;

 private:
  std::string name_;
  FakeEtcd& etcd_;
  uint64_t runs_;
  std::string yaml_;
  v1::InstanceConfig file_;
  FleetShare share_;
  Harness harness_;
  FleetStats stats_;
  std::unique_ptr<Registry> registry_;
  std::unique_ptr<Member> member_;
  absl::Time stepped_at_;
  bool alarmed_ = false;
};

// Replicas of one instance, on one fake etcd.
class TestFleet {
 public:
  explicit TestFleet(std::string yaml, uint64_t seed = 1) : yaml_(std::move(yaml)), seed_(seed) {}

  // A new disk, with the fleet's time. It is not started.
  TestReplica& Add(const std::string& name);
  // The same, started, and given the time to join.
  TestReplica& Join(const std::string& name);

  // Moves every clock, and steps those that are running.
  void Pass(absl::Duration duration);
  // Moves every clock, and no more.
  void Leap(absl::Duration duration);

  // The records in etcd.
  std::vector<storage::v1::Member> Records() const;
  // What those with the name claim of the first cap, beyond their tallies.
  double Unspent(const std::string& name) const;

  const std::string& yaml() const { return yaml_; }
  FakeEtcd& etcd() { return etcd_; }
  std::deque<TestReplica>& replicas() { return replicas_; }
  ManualClock& clock() { return clock_; }

 private:
  std::string yaml_;
  uint64_t seed_;
  ManualClock clock_;
  FakeEtcd etcd_;
  std::deque<TestReplica> replicas_;
};

}  // namespace bursar
