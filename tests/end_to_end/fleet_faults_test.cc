// Real replicas and a real etcd are killed and paused under load, while the callers keep count.
#include <absl/strings/match.h>
#include <absl/time/clock.h>

#include <array>
#include <atomic>
#include <csignal>
#include <deque>
#include <iostream>
#include <thread>

#include "client/library/decider.h"
#include "client/library/reporter.h"
#include "common/mutex.h"
#include "tests/end_to_end/real_fleet.h"

namespace bursar {
namespace {

constexpr int kFaultCap = 20'000;
constexpr std::array kNames = {"a", "b", "c"};

// With no skip arm it spends whenever it may. Silence counts as spent, so a report may take long.
std::string GreedyFile() {
  return absl::StrCat("arms: [{name: buy}]\nresources: [{name: spend, max: 1}]\n",
                      "constraints: [{resource: spend, at_most: ", kFaultCap, "}]\n",
                      "reports: {on_timeout: max}");
}

// One caller for each replica, made of the shipped Decider and Reporter. Each decision spends 1,
// and is reported through the next replica. They buy only up to a quota, so that the budget lasts
// through all the faults.
class Callers {
 public:
  explicit Callers(RealFleet& fleet) {
    for (const char* name : kNames)
      clients_.emplace_back(ClientOptions{fleet[name].address(), absl::Seconds(1)});
    for (size_t i = 0; i < kNames.size(); ++i)
      reporters_.emplace_back(clients_[(i + 1) % kNames.size()]);
    for (size_t i = 0; i < kNames.size(); ++i)
      threads_.emplace_back([this, i](const std::stop_token& stop) { Call(i, stop); });
  }

  void Allow(int more) { quota_ = spent_ + more; }
  // Returns once that much more has been bought.
  void Buy(int more) {
    Allow(more);
    EXPECT_TRUE(Eventually([&] { return spent_ >= quota_; })) << spent_ << " of " << quota_;
  }

  int spent() const { return spent_; }
  void ExpectAllReported() {
    for (Reporter& reporter : reporters_) EXPECT_OK(reporter.Flush(absl::Minutes(1)));
  }
  // Whether each replica's last answer says so.
  bool AllWereTold(const std::string& text) const {
    const MutexLock lock(mutex_);
    return std::ranges::all_of(
        told_, [&](const std::string& told) { return absl::StrContains(told, text); });
  }

 private:
  void Call(size_t replica, const std::stop_token& stop) {
    Decider decider(clients_[replica]);
    for (; !stop.stop_requested(); absl::SleepFor(absl::Milliseconds(5))) {
      for (int i = 0; i < 10 && spent_ < quota_ && Buy(decider, replica); ++i) {
      }
    }
  }

  bool Buy(Decider& decider, size_t replica) {
    const absl::StatusOr<v1::DecideResponse> decision = decider.Decide({});
    if (decision.ok()) {
      v1::ReportRequest report;
      report.set_decision_id(decision->decision_id());
      (*report.mutable_outcome()->mutable_consumption())["spend"] = 1;
      EXPECT_OK(reporters_[replica].Add(report));
      ++spent_;
    }
    const MutexLock lock(mutex_);
    told_[replica] = std::string(decision.status().message());
    return decision.ok();
  }

  std::deque<Client> clients_;
  std::deque<Reporter> reporters_;
  mutable Mutex mutex_;
  std::array<std::string, kNames.size()> told_ ABSL_GUARDED_BY(mutex_);
  std::atomic<int> quota_ = 0;
  std::atomic<int> spent_ = 0;
  std::deque<std::jthread> threads_;
};

class FleetUnderLoad : public testing::Test {
 public:
  FleetUnderLoad() {
    etcd.StartAll();
    fleet.Join({kNames.begin(), kNames.end()});
    callers = std::make_unique<Callers>(fleet);
  }

  // A crash, or an answer that came too late, leaves holds that no caller knows of.
  void SpendTheRestAndCompare() {
    callers->Allow(2 * kFaultCap);
    EXPECT_TRUE(Eventually([&] { return callers->AllWereTold("no arm fits"); }));
    callers->ExpectAllReported();
    v1::ResourceStatus books;
    EXPECT_TRUE(Eventually([&] {
      books = fleet.StatusAt("a").resources(0);
      return books.used() == callers->spent();
    })) << books.used()
        << " booked of " << callers->spent();
    std::cout << "the callers spent " << callers->spent() << " of " << kFaultCap
              << "; the fleet booked " << books.used() << " and holds " << books.held() << "\n";
    EXPECT_LE(callers->spent(), kFaultCap);
    EXPECT_THAT(books.used() + books.held(),
                testing::AllOf(testing::Gt(kFaultCap - 1), testing::Le(kFaultCap)));
  }

  EtcdCluster etcd{3};
  RealFleet fleet{etcd, GreedyFile()};
  std::unique_ptr<Callers> callers;
};

TEST_F(FleetUnderLoad, NeverPassesTheCapWhateverIsKilledOrPaused) {
  for (size_t i = 0; i < kNames.size(); ++i) {
    callers->Buy(500);
    callers->Allow(kFaultCap);
    fleet[kNames[i]].Stop(SIGKILL);
    etcd.process(i).Signal(SIGSTOP);
    callers->Buy(1500);
    etcd.process(i).Signal(SIGCONT);
    fleet.Start(kNames[i]);

    ServerProcess& paused = fleet[kNames[(i + 1) % kNames.size()]];
    callers->Buy(500);
    paused.Signal(SIGSTOP);
    etcd.process(i).Stop(SIGKILL);
    callers->Buy(1000);
    paused.Signal(SIGCONT);
    etcd.Start(i);
  }

  callers->Buy(500);
  etcd.process(0).Stop(SIGKILL);
  etcd.process(1).Signal(SIGSTOP);
  const int before = callers->spent();
  callers->Allow(kFaultCap);
  ASSERT_TRUE(Eventually([&] { return callers->AllWereTold("etcd gives it no more"); }));
  EXPECT_LE(callers->spent() - before, 3 * 0.03 * kFaultCap);
  callers->ExpectAllReported();
  etcd.process(1).Signal(SIGCONT);
  etcd.Start(0);

  SpendTheRestAndCompare();
}

TEST_F(FleetUnderLoad, LosesNoReportInARollingRestart) {
  for (const char* name : kNames) {
    callers->Buy(1000);
    callers->Allow(3000);
    EXPECT_EQ(fleet[name].Stop(SIGTERM), 0);
    callers->Buy(500);
    fleet.Join({name});
  }
  SpendTheRestAndCompare();
}

TEST_F(FleetUnderLoad, NeverPassesTheCapWhenEtcdIsRestoredFromAnOldBackup) {
  callers->Buy(1000);
  etcd.BackUp();
  callers->Buy(12'000);
  callers->Allow(2 * kFaultCap);
  etcd.Restore();
  SpendTheRestAndCompare();
  EXPECT_THAT(fleet["a"].log() + fleet["b"].log() + fleet["c"].log(),
              testing::HasSubstr("restored from a backup"));
}

}  // namespace
}  // namespace bursar
