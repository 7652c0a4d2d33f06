// Real replicas and a real etcd are killed and paused under load, while the callers keep count.
#include <absl/strings/match.h>
#include <absl/time/clock.h>

#include <array>
#include <atomic>
#include <csignal>
#include <deque>
#include <iostream>
#include <thread>

#include "server/base/mutex.h"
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

// One caller for each replica. Each decision spends 1, and is reported to the next replica until
// that succeeds. They buy only up to a quota, so that the budget lasts through all the faults.
class Callers {
 public:
  explicit Callers(RealFleet& fleet) {
    for (size_t i = 0; i < kNames.size(); ++i) Point(i, fleet[kNames[i]]);
    for (size_t i = 0; i < kNames.size(); ++i)
      threads_.emplace_back([this, i](const std::stop_token& stop) { Call(i, stop); });
  }

  void Point(size_t replica, const ServerProcess& server) {
    const MutexLock lock(mutex_);
    clients_[replica] = std::make_shared<Client>(
        ClientOptions{.address = server.address(), .deadline = absl::Seconds(1)});
  }

  void Allow(int more) { quota_ = spent_ + more; }
  // Returns once that much more has been bought.
  void Buy(int more) {
    Allow(more);
    EXPECT_TRUE(Eventually([&] { return spent_ >= quota_; })) << spent_ << " of " << quota_;
  }

  int spent() const { return spent_; }
  int reported() const { return reported_; }
  // Whether each replica's last answer says so.
  bool AllWereTold(const std::string& text) const {
    const MutexLock lock(mutex_);
    return std::ranges::all_of(
        told_, [&](const std::string& told) { return absl::StrContains(told, text); });
  }

 private:
  std::shared_ptr<Client> ClientOf(size_t replica) const {
    const MutexLock lock(mutex_);
    return clients_[replica % clients_.size()];
  }

  void Call(size_t replica, const std::stop_token& stop) {
    for (v1::BatchReportRequest unreported; !stop.stop_requested();
         absl::SleepFor(absl::Milliseconds(10))) {
      if (spent_ < quota_) Decide(replica, unreported);
      if (!unreported.requests().empty()) Report(replica + 1, unreported);
    }
  }

  void Decide(size_t replica, v1::BatchReportRequest& unreported) {
    v1::BatchDecideRequest batch;
    for (int i = 0; i < 10; ++i) batch.add_requests();
    const v1::BatchDecideResponse answers =
        ClientOf(replica)->BatchDecide(batch).value_or(v1::BatchDecideResponse());
    for (const auto& result : answers.results()) {
      {
        const MutexLock lock(mutex_);
        told_[replica] = result.error().message();
      }
      if (result.has_error()) continue;
      ++spent_;
      v1::ReportRequest& report = *unreported.add_requests();
      report.set_decision_id(result.response().decision_id());
      (*report.mutable_outcome()->mutable_consumption())["spend"] = 1;
    }
  }

  void Report(size_t replica, v1::BatchReportRequest& unreported) {
    const absl::StatusOr<v1::BatchReportResponse> answers =
        ClientOf(replica)->BatchReport(unreported);
    if (!answers.ok()) return;
    v1::BatchReportRequest left;
    for (int i = 0; i < answers->results().size(); ++i) {
      if (!answers->results(i).has_error()) {
        ++reported_;
        continue;
      }
      EXPECT_EQ(ToStatus(answers->results(i).error()).code(), kUnavailable);
      *left.add_requests() = unreported.requests(i);
    }
    unreported = std::move(left);
  }

  mutable Mutex mutex_;
  std::array<std::shared_ptr<Client>, kNames.size()> clients_ ABSL_GUARDED_BY(mutex_);
  std::array<std::string, kNames.size()> told_ ABSL_GUARDED_BY(mutex_);
  std::atomic<int> quota_ = 0;
  std::atomic<int> spent_ = 0;
  std::atomic<int> reported_ = 0;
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
    v1::ResourceStatus books;
    EXPECT_TRUE(Eventually([&] {
      books = fleet.StatusAt("a").resources(0);
      return callers->reported() == callers->spent() && books.used() == callers->spent();
    })) << books.used()
        << " booked, " << callers->reported() << " reported of " << callers->spent();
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
    callers->Point(i, fleet.Start(kNames[i]));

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
  EXPECT_TRUE(Eventually([&] { return callers->reported() == callers->spent(); }));
  etcd.process(1).Signal(SIGCONT);
  etcd.Start(0);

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
