#include "tests/server/fleet/test_fleet.h"

#include <absl/strings/match.h>

#include <utility>

#include "common/status.h"
#include "server/fleet/share/claims.h"
#include "tests/support/testing.h"

namespace bursar {

TestReplica::TestReplica(std::string name, FakeEtcd& etcd, uint64_t seed)
    : name_(std::move(name)), etcd_(etcd), runs_(seed << 20U), harness_(seed) {}

absl::Status TestReplica::Start(const std::string& yaml, const std::string& prefix) {
  Crash();
  share_ = {};
  harness_.set_options({.fleet_budget = &share_});
  BURSAR_RETURN_IF_ERROR(harness_.Start(yaml));
  if (std::exchange(yaml_, yaml) != yaml) file_ = ConfigFrom(yaml);
  registry_ = std::make_unique<Registry>(*this, prefix, file_.name(), stats_);
  member_ = std::make_unique<Member>(Member::Options{name_, name_ + ":7460", ++runs_, file_},
                                     *registry_, local(), harness_.clock());
  local().SetAlarm([this] { alarmed_ = true; });
  return absl::OkStatus();
}

void TestReplica::Crash() {
  member_.reset();
  harness_.Crash();
}

void TestReplica::StopCleanly() {
  member_->Leave().IgnoreError();
  harness_.instance().checkpoints().WriteLast().IgnoreError();
  Crash();
}

void TestReplica::StepIfDue() {
  const absl::Time now = harness_.clock().Now();
  if (!alarmed_ && absl::AbsDuration(now - stepped_at_) < absl::Milliseconds(500)) return;
  stepped_at_ = now;
  member_->Step(std::exchange(alarmed_, false));
}

v1::SkipReason TestReplica::Buy() {
  const v1::DecideResponse decision = Must(harness_.Decide(v1::DecideRequest()));
  if (!decision.skip()) harness_.Spend(decision.decision_id(), 1, "outcome { reward: 1 }");
  return decision.skip_reason();
}

int TestReplica::BuyAll(bool with_steps) {
  const double before = harness_.used();
  for (int misses = 0; misses < 3;) {
    misses = Buy() == v1::SKIP_REASON_UNSPECIFIED ? 0 : misses + 1;
    if (with_steps) StepIfDue();
  }
  return static_cast<int>(harness_.used() - before);
}

void TestReplica::CutOff() {
  line = [](const Transaction& /*transaction*/) { return absl::UnavailableError("no route"); };
}

TestReplica::Result TestReplica::Run(const Transaction& transaction) {
  return line ? line(transaction) : etcd_.Run(transaction);
}

TestReplica& TestFleet::Add(const std::string& name) {
  TestReplica& replica = replicas_.emplace_back(name, etcd_, (seed_ << 8U) + replicas_.size());
  replica.harness().clock().Set(clock_.Now());
  return replica;
}

TestReplica& TestFleet::Join(const std::string& name) {
  TestReplica& replica = Add(name);
  Must(replica.Start(yaml_));
  for (int i = 0; i < 12 && replica.link() != FleetTerms::Link::kInTouch; ++i)
    Pass(absl::Milliseconds(500));
  return replica;
}

void TestFleet::Leap(absl::Duration duration) {
  clock_.Advance(duration);
  for (TestReplica& replica : replicas_) replica.harness().clock().Advance(duration);
}

void TestFleet::Pass(absl::Duration duration) {
  while (duration > absl::ZeroDuration()) {
    const absl::Duration step = std::min(duration, absl::Milliseconds(250));
    Leap(step);
    for (TestReplica& replica : replicas_) {
      if (replica.is_running()) replica.StepIfDue();
    }
    duration -= step;
  }
}

std::vector<storage::v1::Member> TestFleet::Records() const {
  std::vector<storage::v1::Member> records;
  for (const auto& [key, stored] : etcd_.keys()) {
    if (absl::StrContains(key, "/members/")) records.emplace_back().ParseFromString(stored.value);
  }
  return records;
}

double TestFleet::Unspent(const std::string& name) const {
  double unspent = 0;
  for (const storage::v1::Member& record : Records()) {
    if (record.name() == name) unspent += UnspentIn(record, record.claims(0));
  }
  return unspent;
}

}  // namespace bursar
