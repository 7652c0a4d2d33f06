#include "client/load/load_run.h"

#include <deque>
#include <thread>

#include "client/simulation/local_endpoint.h"
#include "common/mutex.h"
#include "tests/support/fakes.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

constexpr const char* kTwoArms = "arms: [{name: a}, {name: b}]\nresources: [{name: spend, max: 1}]";

// What goes wrong with one report call in ten.
enum class Fault : uint8_t { kNone, kRefused, kAnswerLost, kAcknowledgedButDropped };

// Serves an instance in this process, on a thread of its own.
class LocalLine final : public Line {
 public:
  LocalLine(Endpoint& endpoint, Fault fault)
      : endpoint_(endpoint), fault_(fault), thread_([this] { Serve(); }) {}
  ~LocalLine() override {
    Post(nullptr);
    thread_.join();
  }

  void Decide(const v1::BatchDecideRequest& request, OnDecided done) override {
    Post([this, request, done] { done(absl::OkStatus(), Must(endpoint_.BatchDecide(request))); });
  }

  void Report(const v1::BatchReportRequest& request, OnReported done) override {
    Post([this, request, done] {
      const Fault fault = ++reports_ % 10 == 0 ? fault_ : Fault::kNone;
      if (fault == Fault::kRefused) return done(absl::ResourceExhaustedError("full"), {});
      if (fault == Fault::kAcknowledgedButDropped) {
        return done(absl::OkStatus(), Proto<v1::BatchReportResponse>("results { response {} }"));
      }
      const v1::BatchReportResponse receipts = Must(endpoint_.BatchReport(request));
      done(fault == Fault::kAnswerLost ? absl::DeadlineExceededError("slow") : absl::OkStatus(),
           receipts);
    });
  }

 private:
  void Post(std::function<void()> job) {
    const MutexLock lock(mutex_);
    jobs_.push_back(std::move(job));
    posted_.notify_one();
  }

  void Serve() {
    const MutexLock lock(mutex_);
    while (true) {
      while (jobs_.empty()) mutex_.WaitFor(posted_, absl::Seconds(1));
      const std::function<void()> job = std::move(jobs_.front());
      jobs_.pop_front();
      if (!job) return;
      const MutexUnlock unlock(mutex_);
      job();
    }
  }

  Endpoint& endpoint_;
  const Fault fault_;
  int reports_ = 0;
  Mutex mutex_;
  std::condition_variable posted_;
  std::deque<std::function<void()>> jobs_;
  std::thread thread_;
};

LoadPlan ThousandDecisions() {
  LoadPlan plan;
  plan.warm_up = absl::ZeroDuration();
  plan.duration = absl::InfiniteDuration();
  plan.decisions = 1000;
  return plan;
}

LoadResult Offer(const LoadPlan& plan, Fault fault = Fault::kNone, bool stop_early = false) {
  SeededEntropy entropy;
  const std::unique_ptr<Endpoint> endpoint = Must(MakeLocalEndpoint(ConfigFrom(kTwoArms), entropy));
  const Problem problem = ProblemFrom(kTwoArms);
  const auto open_line = [&]() -> absl::StatusOr<std::unique_ptr<Line>> {
    return std::make_unique<LocalLine>(*endpoint, fault);
  };
  bool deciding = false;
  return Must(RunLoad(plan, Must(RequestPool::Invent(problem, 1)), {*endpoint, open_line},
                      SystemClock(),
                      {[&](const LoadSample& sample) { deciding |= sample.decide.per_second > 0; },
                       [&] { return stop_early && deciding; }}));
}

TEST(LoadRun, MakesExactlyItsCountInBatchesAndReportsEach) {
  LoadPlan plan = ThousandDecisions();
  plan.batch = 7;
  plan.report_delay = absl::Milliseconds(20);
  const LoadResult result = Offer(plan);
  EXPECT_EQ(result.counts.decide.succeeded, 1000);
  EXPECT_EQ(result.counts.decide.answered.count(), 143);
  EXPECT_EQ(result.counts.report.succeeded, 1000);
  EXPECT_TRUE(result.BooksMatch());
}

TEST(LoadRun, TheWarmUpIsBookedButNotMeasured) {
  LoadPlan plan = ThousandDecisions();
  plan.rate = 10'000;
  plan.warm_up = absl::Microseconds(49'950);
  const LoadResult result = Offer(plan);
  EXPECT_EQ(result.counts.decide.succeeded, 1000);
  EXPECT_EQ(Must(result.books)[0].actual, 1500);
  EXPECT_TRUE(result.BooksMatch());
}

TEST(LoadRun, AnOpenLoopSendsWhatItsTimeHoldsOrOwnsUpToTheRest) {
  LoadPlan plan = ThousandDecisions();
  plan.rate = 1000;
  plan.duration = absl::Microseconds(99'500);
  const LoadResult result = Offer(plan);
  EXPECT_EQ(result.counts.decide.succeeded + result.unsent, 100);
}

TEST(LoadRun, AnOpenLoopLastsAsLongAsItsSchedule) {
  LoadPlan plan = ThousandDecisions();
  plan.rate = 0.01;
  plan.decisions = 1;
  EXPECT_EQ(Offer(plan).elapsed, absl::Seconds(100));
}

TEST(LoadRun, WhenStoppedItStillSendsEveryReport) {
  LoadPlan plan = ThousandDecisions();
  plan.rate = 10;
  plan.report_delay = absl::Hours(1);
  const LoadResult result = Offer(plan, Fault::kNone, /*stop_early=*/true);
  EXPECT_LT(result.counts.decide.succeeded, 1000);
  EXPECT_EQ(result.counts.report.succeeded, result.counts.decide.succeeded);
  EXPECT_TRUE(result.BooksMatch());
}

TEST(CompareBooks, AllowsForWhatWasAssumedOfExpiredDecisions) {
  const auto before = Proto<v1::GetStatusResponse>("resources { name: 'spend' }");
  const auto after = Proto<v1::GetStatusResponse>("resources { used: 3 } reports { expired: 3 }");
  const auto matches = [&](const char* reports) {
    return CompareBooks(ProblemFrom(absl::StrCat(kTwoArms, reports)), OwnBooks(2), before, after)
        .back()
        .matches;
  };
  EXPECT_TRUE(matches("\nreports: {on_timeout: max}"));
  EXPECT_FALSE(matches(""));
}

TEST(LoadRun, LosesTheShareOfReportsThatItIsToldTo) {
  LoadPlan plan = ThousandDecisions();
  plan.report_loss = 0.25;
  const LoadResult result = Offer(plan);
  EXPECT_NEAR(static_cast<double>(result.counts.report.succeeded), 750, 70);
  EXPECT_TRUE(result.BooksMatch());
}

TEST(LoadRun, CountsFailuresByCodeAndAllowsForThoseInDoubt) {
  const LoadResult refused = Offer(ThousandDecisions(), Fault::kRefused);
  EXPECT_EQ(refused.counts.report.failures.at(kExhausted).count, 100);
  EXPECT_EQ(refused.counts.report.failed.count(), 100);
  EXPECT_EQ(Must(refused.books)[1].expected.highest(), 900);
  EXPECT_TRUE(refused.BooksMatch());

  const LoadResult in_doubt = Offer(ThousandDecisions(), Fault::kAnswerLost);
  EXPECT_EQ(Must(in_doubt.books)[1].expected.lowest(), 900);
  EXPECT_EQ(Must(in_doubt.books)[1].expected.highest(), 1000);
  EXPECT_TRUE(in_doubt.BooksMatch());
}

TEST(LoadRun, CatchesAServerThatAcknowledgesWhatItDoesNotBook) {
  const std::vector<BookEntry> books =
      Must(Offer(ThousandDecisions(), Fault::kAcknowledgedButDropped).books);
  for (const BookEntry& entry : books)
    EXPECT_EQ(entry.matches, entry.name == "decisions") << entry.name;
}

}  // namespace
}  // namespace bursar
