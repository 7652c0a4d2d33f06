#include "tests/server/fleet/grant_simulation.h"

#include <absl/strings/match.h>

#include <atomic>
#include <map>
#include <random>
#include <set>
#include <thread>

#include "server/fleet/share/claims.h"
#include "tests/server/fleet/test_fleet.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using Fate = MemoryFileSystem::Fate;

constexpr int kEvents = 250;
constexpr double kLargestHold = 3;
constexpr double kFirstCap = 600;
constexpr size_t kMostDisks = 6;

// A restore and a release can each undo what the other is checked against, so no schedule has both.
enum class Theme : uint8_t { kPlain, kRestores, kReleases };

// Other replicas act in the middle of a replica's call to etcd, which is how their steps
// interleave.
class GrantSimulation {
 public:
  GrantSimulation(uint64_t seed, Betrayal betrayal, GrantCoverage& coverage)
      : random_(seed),
        betrayal_(betrayal),
        coverage_(coverage),
        theme_(static_cast<Theme>(seed % 3)),
        hourly_(theme_ != Theme::kReleases && OneIn(2)),
        fleet_(FileWith(kFirstCap), seed) {}

  absl::Status Run() {
    for (const char* name : {"a", "b", "c"}) AddDisk(name);
    fleet_.Pass(absl::Seconds(4));
    faulty_ = true;
    for (int event = 0; event < kEvents && verdict_.ok(); ++event) {
      OneIn(10) ? Upset() : Act();
      if (theme_ == Theme::kRestores && OneIn(40)) OneIn(2) ? Restore() : BackUp();
    }
    faulty_ = false;
    if (verdict_.ok()) CheckThatAllCanBeSpent();
    return verdict_;
  }

 private:
  struct Open {
    TestReplica* replica;
    std::string id;
    double max;
    int64_t period;
  };

  bool OneIn(uint64_t count) { return random_() % count == 0; }

  // With no skip arm, it spends whenever it may. No hold runs out.
  std::string FileWith(double cap) const {
    return absl::StrCat("arms: [{name: low, level: 1}, {name: high, level: ", kLargestHold, "}]\n",
                        "resources: [{name: spend, max: level}]\nreports: {timeout: 24h}\n",
                        "constraints: [{resource: spend, at_most: ", cap,
                        hourly_ ? ", every: hour}]" : "}]");
  }

  template <typename... Parts>
  void Fail(const Parts&... parts) {
    verdict_.Update(absl::InternalError(absl::StrCat(parts...)));
  }

  void AddDisk(const std::string& name) {
    TestReplica& replica = fleet_.Add(name);
    replica.line = [this, &replica](const auto& transaction) { return Call(replica, transaction); };
    replica.harness().disk().decide_fate = [this](auto /*step*/, const auto& /*path*/) {
      if (!faulty_ || !OneIn(300)) return Fate::kSucceed;
      return OneIn(2) ? Fate::kDie : Fate::kFail;
    };
    Restart(replica);
  }

  void Restart(TestReplica& replica) {
    replica.Crash();
    replica.harness().disk().Restart();
    if (OneIn(2)) replica.harness().disk().LosePower();
    replica.Start(fleet_.yaml()).IgnoreError();  // The disk may fail again.
  }

  TestReplica::Result Call(TestReplica& caller, const TestReplica::Transaction& transaction) {
    const auto interleave = [&] {
      while (faulty_ && OneIn(4)) Act();
    };
    const bool writes = !transaction.conditions().empty();
    interleave();
    if (cut_off_.contains(&caller) || caller.harness().disk().dead())
      return absl::UnavailableError("no route");
    if (faulty_ && writes && OneIn(12)) {
      in_flight_.push_back(transaction);
      return absl::UnavailableError("timed out");
    }
    TestReplica::Result result = Apply(transaction);
    interleave();
    if (!faulty_ || !writes || !OneIn(12)) return result;
    ++coverage_.unknown_writes;
    return absl::UnavailableError("timed out");
  }

  TestReplica::Result Apply(TestReplica::Transaction transaction) {
    if (transaction.conditions().empty()) return fleet_.etcd().Run(transaction);
    if (betrayal_ == Betrayal::kEtcdIgnoresConditions) transaction.clear_conditions();
    TestReplica::Result result = fleet_.etcd().Run(transaction);
    if (!result->held()) ++coverage_.conflicts;
    // A restored etcd may show a claim beside the later ones that it was handed on to.
    if (theme_ != Theme::kRestores) CheckClaims();
    return result;
  }

  // Of the periods that the replicas are in. Others may have been merged, which errs high.
  void CheckClaims() {
    std::map<uint32_t, ExactSum> totals;
    for (const storage::v1::Member& record : fleet_.Records()) {
      const storage::v1::Claim& current = record.claims(0);
      totals[current.first_quarter()].Add(current.amount());
      const double unspent = UnspentIn(record, current);
      if (unspent > (0.025 * highest_cap_) + 1e-9) Fail("a death would strand ", unspent);
    }
    for (const auto& [period, total] : totals) {
      if (total.RoundedUp() > bound_) Fail("the claims add up to ", total.value(), " of ", bound_);
    }
  }

  TestReplica& Any() { return fleet_.replicas()[random_() % fleet_.replicas().size()]; }

  // What goes on all the time. A replica decides and books while it waits for etcd, too.
  void Act() {
    TestReplica& replica = Any();
    const uint64_t kind = random_() % 8;
    if (kind == 0) return fleet_.Leap(absl::Milliseconds(random_() % 1200));
    if (kind == 1 && !in_flight_.empty() && OneIn(2)) return Deliver();
    if (!replica.is_running() || replica.harness().disk().dead()) return;
    if (kind == 1) return ReportSome();
    if (kind <= 3) return DecideSome(replica, 1 + (random_() % 20));
    const bool is_outermost = stepping_.empty();
    if (is_outermost && !replica.harness().instance().health().ok() && OneIn(2)) {
      MendDiskDuringAStep(replica);
      if (OneIn(2)) Restart(replica);
      return;
    }
    Use(replica, [&](Member& member) { member.Step(OneIn(2)); });
  }

  void Use(TestReplica& replica, const std::function<void(Member&)>& work) {
    if (!replica.is_running() || !stepping_.insert(&replica).second) return;
    if (!replica.harness().instance().health().ok())
      replica.harness().instance().checkpoints().Write().IgnoreError();
    work(replica.member());
    if (replica.is_running() &&
        absl::StrContains(replica.member().refusal().message(), "later books"))
      Fail("replica ", replica.name(), " refuses its own directory");
    stepping_.erase(&replica);
  }

  // The step journals while the checkpoint is being written, and then waits for that. So it takes a
  // thread, but only one of the two moves at a time.
  void MendDiskDuringAStep(TestReplica& replica) {
    DurableInstance& instance = replica.harness().instance();
    const bool was_faulty = std::exchange(faulty_, false);
    std::atomic<bool> stepped = false;
    std::thread step;
    auto& decide_fate = replica.harness().disk().decide_fate;
    const auto usual_fate = decide_fate;
    decide_fate = [&](auto /*step*/, const std::string& path) {
      if (step.joinable() || !absl::StrContains(path, "checkpoint")) return Fate::kSucceed;
      const auto serial = [&] { return replica.local().identity().state.serial(); };
      const uint64_t before = serial();
      step = std::thread([&] {
        replica.member().Step(/*urgent=*/true);
        stepped = true;
      });
      while (!stepped && serial() == before) std::this_thread::yield();
      ++coverage_.steps_in_checkpoints;
      return Fate::kSucceed;
    };
    instance.checkpoints().Write().IgnoreError();
    if (step.joinable()) step.join();
    decide_fate = usual_fate;
    faulty_ = was_faulty;
  }

  void Deliver() {
    std::swap(in_flight_[random_() % in_flight_.size()], in_flight_.back());
    if (Apply(in_flight_.back())->held()) ++coverage_.late_writes;
    in_flight_.pop_back();
  }

  void DecideSome(TestReplica& replica, uint64_t count) {
    for (uint64_t i = 0; i < count; ++i) {
      const absl::StatusOr<v1::DecideResponse> decision =
          replica.harness().Decide(v1::DecideRequest());
      if (!decision.ok()) return;
      ++coverage_.decisions;
      const int64_t period =
          hourly_ ? absl::ToUnixSeconds(replica.harness().clock().Now()) / 3600 : 0;
      open_.push_back({&replica, decision->decision_id(), decision->offer(), period});
      exposure_[period] += decision->offer();
      if (exposure_[period] > bound_)
        return Fail("the callers may spend ", exposure_[period], " of ", bound_);
    }
  }

  // A report fixes what was spent, whether or not it gets through.
  void ReportSome() {
    for (uint64_t left = random_() % 20; left > 0 && !open_.empty(); --left) {
      std::swap(open_[random_() % open_.size()], open_.back());
      const Open open = std::move(open_.back());
      open_.pop_back();
      const double spent = OneIn(4) ? open.max / 2 : open.max;
      exposure_[open.period] -= open.max - spent;
      v1::ReportRequest report;
      report.set_decision_id(open.id);
      (*report.mutable_outcome()->mutable_consumption())["spend"] = spent;
      if (open.replica->is_running()) open.replica->harness().Report(report).IgnoreError();
    }
  }

  void Upset() {
    TestReplica& replica = Any();
    switch (random_() % 10) {
      case 0:
        ++coverage_.crashes;
        return OneIn(3) ? replica.Crash() : Restart(replica);
      case 1:
        return Use(replica, [&](Member& /*member*/) { replica.StopCleanly(); });
      case 2:
        cut_off_.insert(&replica);
        return;
      case 3:  // The old process may live on.
        if (fleet_.replicas().size() < kMostDisks && OneIn(3)) AddDisk(replica.name());
        return;
      case 4:
        return MoveClocks(replica);
      case 5:
        return theme_ == Theme::kReleases ? Release(replica) : Update(replica);
      default:
        return Heal();
    }
  }

  void Heal() {
    cut_off_.clear();
    for (TestReplica& replica : fleet_.replicas()) {
      if (!replica.is_running() || replica.harness().disk().dead()) Restart(replica);
    }
    StepAllForAWhile();
  }

  void StepAllForAWhile() {
    for (int round = 0; round < 6; ++round) {
      fleet_.Leap(absl::Milliseconds(600));
      for (TestReplica& replica : fleet_.replicas())
        Use(replica, [](Member& member) { member.Step(); });
    }
  }

  void MoveClocks(TestReplica& replica) {
    if (OneIn(2)) {
      const absl::Time turn =
          absl::FromUnixSeconds(((absl::ToUnixSeconds(fleet_.clock().Now()) / 3600) + 1) * 3600);
      return fleet_.Leap(turn - absl::Seconds(5) - fleet_.clock().Now());
    }
    const auto skew = static_cast<int64_t>(random_() % 21) - 10;
    replica.harness().clock().Set(fleet_.clock().Now() +
                                  (OneIn(2) ? absl::Seconds(skew) : absl::Minutes(30 * skew)));
  }

  // A cut takes back no grant at once, so the callers are held to the highest cap so far.
  void Update(TestReplica& replica) {
    const double cap = kFirstCap - 100 + static_cast<double>(random_() % 200);
    Use(replica, [&](Member& member) {
      v1::UpdateConfigRequest request;
      *request.mutable_config() = ConfigFrom(FileWith(cap));
      request.set_expected_version(replica.harness().Status().config_version());
      bound_ = highest_cap_ = std::max(highest_cap_, cap);
      v1::UpdateConfigResponse response;
      member.UpdateConfig(request, response).IgnoreError();
    });
  }

  // The operator is told the risk first, and the cap may then be exceeded by just that.
  void Release(TestReplica& replica) {
    v1::ReleaseReplicaRequest request;
    TestReplica& silent = Any();
    request.set_replica(silent.name());
    request.set_accept_risk(true);
    request.set_free_holds(OneIn(2));
    faulty_ = false;
    cut_off_.insert(&silent);
    StepAllForAWhile();
    Use(replica, [&](Member& member) {
      const double bound = std::exchange(bound_, kEndless);
      v1::ReleaseReplicaResponse response;
      const bool released = member.Release(request, {}, response).ok();
      bound_ = released ? bound + response.amounts().at("spend cap") + 1e-9 : bound;
      coverage_.releases += released ? 1 : 0;
    });
    faulty_ = true;
  }

  void BackUp() { backup_ = fleet_.etcd(); }

  // As promised: some replica that saw the later writes gets through within two seconds.
  void Restore() {
    faulty_ = false;
    TestReplica& witness = Any();
    const auto step = [](Member& member) { member.Step(); };
    Use(witness, step);
    if (witness.is_running() && witness.link() == FleetTerms::Link::kInTouch) {
      ++coverage_.restores;
      in_flight_.clear();
      const std::set<TestReplica*> cut_off = cut_off_;
      for (TestReplica& replica : fleet_.replicas()) cut_off_.insert(&replica);
      for (TestReplica& replica : fleet_.replicas()) Use(replica, step);
      cut_off_ = cut_off;
      fleet_.etcd() = backup_;
      if (betrayal_ == Betrayal::kEtcdForgetsUnseen) SpendBehindTheirBacks();
      for (int i = 0; i < 4; ++i) {
        TestReplica& first = Any();
        Use(first, step);
        if (first.is_running()) DecideSome(first, 20);
      }
      Use(witness, step);
    }
    faulty_ = true;
  }

  void SpendBehindTheirBacks() {
    for (TestReplica& replica : fleet_.replicas()) replica.Crash();
    AddDisk("newcomer");
    for (int round = 0; round < 80; ++round) {
      fleet_.Pass(absl::Milliseconds(250));
      DecideSome(fleet_.replicas().back(), 30);
    }
  }

  // Once all is well, traffic at one replica gets all that the others do not use or hold.
  void CheckThatAllCanBeSpent() {
    fleet_.Leap(absl::Hours(hourly_ ? 24 : 1));  // To a period that no wrong clock has been in.
    for (TestReplica& replica : fleet_.replicas())
      replica.harness().clock().Set(fleet_.clock().Now());
    for (int i = 0; i < 2; ++i) Heal();
    fleet_.Leap(absl::Minutes(11));  // Until no replica waits for a request that it had to skip.
    Heal();
    TestReplica* buyer = nullptr;
    int refused = 0;
    for (TestReplica& replica : fleet_.replicas()) {
      if (!replica.is_running()) return Fail("the data of ", replica.name(), " does not open");
      refused += replica.member().refusal().ok() ? 0 : 1;
      if (replica.link() == FleetTerms::Link::kInTouch) buyer = &replica;
    }
    // One that has lost its name cannot vouch for its record after a restore, which takes an
    // operator.
    if (buyer == nullptr && refused > 0 && theme_ == Theme::kRestores) return;
    if (buyer == nullptr) return Fail("no replica gets grants");
    for (int round = 0; round < 80; ++round) {
      DecideSome(*buyer, 30);
      fleet_.Pass(absl::Milliseconds(250));
    }
    const v1::ConstraintStatus cap = buyer->harness().Status().constraints(0);
    const double left = cap.target() - cap.progress() - cap.held();
    if (left < kLargestHold) ++coverage_.caps_reached;
    if (left >= kLargestHold + (refused * 0.025 * highest_cap_))
      Fail(left, " of the cap cannot be spent");
  }

  std::mt19937_64 random_;
  const Betrayal betrayal_;
  GrantCoverage& coverage_;
  const Theme theme_;
  const bool hourly_;
  TestFleet fleet_;
  FakeEtcd backup_;
  bool faulty_ = false;
  std::set<TestReplica*> cut_off_;
  std::set<TestReplica*> stepping_;
  std::vector<TestReplica::Transaction> in_flight_;

  // The callers' own count, by period: what they have spent, and the most that they still may.
  std::vector<Open> open_;
  std::map<int64_t, double> exposure_;
  double highest_cap_ = kFirstCap;
  double bound_ = kFirstCap;  // With what releases have freed.
  absl::Status verdict_;
};

}  // namespace

absl::Status SimulateGrants(uint64_t seed, Betrayal betrayal, GrantCoverage& coverage) {
  return GrantSimulation(seed, betrayal, coverage).Run();
}

}  // namespace bursar
