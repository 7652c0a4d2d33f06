#include "client/library/reporter.h"

#include <future>
#include <map>
#include <thread>

#include "tests/client/library/flaky_endpoint.h"

namespace bursar {
namespace {

v1::ReportRequest ReportFor(Endpoint& server, const std::string& fields = "outcome { reward: 1 }") {
  auto report = Proto<v1::ReportRequest>(fields);
  report.set_decision_id(Must(server.Decide({})).decision_id());
  return report;
}

TEST(Reporter, BooksEachReportOnceInFewCallsThroughAnOutage) {
  FlakyEndpoint server;
  std::vector<v1::ReportRequest> reports(2500);
  for (v1::ReportRequest& report : reports) report = ReportFor(server);
  Reporter reporter(server, {.longest_backoff = absl::Milliseconds(10)});
  server.down = true;
  {
    std::vector<std::jthread> callers(2);
    for (size_t first = 0; first < callers.size(); ++first) {
      callers[first] = std::jthread([&, first] {
        for (size_t i = first; i < reports.size(); i += 2) EXPECT_OK(reporter.Add(reports[i]));
      });
    }
  }
  EXPECT_THAT(reporter.Flush(absl::Milliseconds(1)),
              Fails(absl::StatusCode::kDeadlineExceeded, "2500 reports are still waiting"));
  server.answers_to_lose = 2;
  server.down = false;
  ASSERT_OK(reporter.Flush(absl::InfiniteDuration()));
  const v1::GetStatusResponse status = Must(server.GetStatus());
  EXPECT_EQ(status.reward(), 2500);
  EXPECT_GT(status.reports().duplicate(), 0);
}

TEST(Reporter, SendsWhatHasGatheredInOneCallAndPartialReportsAddUp) {
  FlakyEndpoint server;
  v1::ReportRequest report = ReportFor(server, "partial: true outcome { reward: 1 }");
  server.calls = 0;
  {
    Reporter reporter(server, {.linger = absl::Hours(1), .patience = absl::Hours(1)});
    for (const bool partial : {true, true, false}) {
      report.set_partial(partial);
      Must(reporter.Add(report));
    }
  }
  EXPECT_EQ(server.calls, 1);
  EXPECT_EQ(Must(server.GetStatus()).reward(), 3);
}

TEST(Reporter, TellsOfEveryReportThatIsNotBooked) {
  FlakyEndpoint server;
  const v1::ReportRequest good = ReportFor(server);
  std::vector<absl::Status> failures;
  {
    Reporter reporter(server, {.max_queued = 2,
                               .patience = absl::ZeroDuration(),
                               .on_failure = [&](const auto& /*report*/, const absl::Status& why) {
                                 failures.push_back(why);
                               }});
    v1::ReportRequest bad;
    EXPECT_THAT(reporter.Add(bad), Fails(kInvalid, "a fallback takes no report"));
    bad.set_decision_id("\xFF");
    EXPECT_THAT(reporter.Add(bad), Fails(kInvalid, "UTF-8"));
    bad.set_decision_id("unknown");
    Must(reporter.Add(bad));
    EXPECT_THAT(reporter.Flush(absl::InfiniteDuration()),
                Fails(kDataLoss, "1 reports were refused"));
    EXPECT_OK(reporter.Flush(absl::InfiniteDuration()));
    server.down = true;
    Must(reporter.Add(good));
    Must(reporter.Add(good));
    EXPECT_THAT(reporter.Add(good), Fails(kExhausted, "2 reports are waiting"));
  }
  const auto given_up = Fails(absl::StatusCode::kCancelled, "stopped before");
  EXPECT_THAT(failures, testing::ElementsAre(Fails(kNotFound, "decision_id"), given_up, given_up));
}

// Stands for a replica that forwards reports. Each of the others answers its items with one code.
class Forwarder final : public Endpoint {
 public:
  static v1::ReportRequest ReportFor(char replica, int number) {
    v1::ReportRequest report;
    report.set_decision_id(std::string(33, 'd') + std::string(8, replica));
    report.set_report_id(absl::StrCat(number));
    return report;
  }

  void Answer(char replica, absl::StatusCode code) {
    const MutexLock lock(mutex_);
    codes_[replica] = code;
  }
  std::string Booked(char replica) {
    const MutexLock lock(mutex_);
    return booked_[replica];
  }

  std::function<void(const v1::BatchReportRequest&)> on_call = [](const auto& /*batch*/) {};

  absl::StatusOr<v1::BatchReportResponse> BatchReport(
      const v1::BatchReportRequest& batch) override {
    on_call(batch);
    const MutexLock lock(mutex_);
    v1::BatchReportResponse receipts;
    for (const v1::ReportRequest& report : batch.requests()) {
      const char replica = report.decision_id().back();
      v1::BatchReportResponse::Result& result = *receipts.add_results();
      if (codes_[replica] == absl::StatusCode::kOk) {
        booked_[replica] += report.report_id();
      } else {
        result.mutable_error()->set_code(static_cast<int>(codes_[replica]));
      }
    }
    return receipts;
  }
  absl::StatusOr<v1::BatchDecideResponse> BatchDecide(
      const v1::BatchDecideRequest& /*batch*/) override {
    return absl::UnimplementedError("");
  }
  absl::StatusOr<v1::GetStatusResponse> GetStatus() override {
    return absl::UnimplementedError("");
  }
  absl::StatusOr<v1::InstanceConfig> GetConfig() override { return absl::UnimplementedError(""); }

 private:
  Mutex mutex_;
  std::map<char, absl::StatusCode> codes_;
  std::map<char, std::string> booked_;
};

TEST(Reporter, SendsAnItemAgainUnlessItsCodeIsFinal) {
  using Code = absl::StatusCode;
  for (const Code code : {kUnavailable, kExhausted, Code::kCancelled, Code::kDeadlineExceeded,
                          kInvalid, kNotFound, kOutOfRange, kPrecondition}) {
    const bool is_final =
        code == kInvalid || code == kNotFound || code == kOutOfRange || code == kPrecondition;
    Forwarder fleet;
    int calls = 0;
    fleet.on_call = [&](const auto& /*batch*/) {
      fleet.Answer('b', ++calls <= 3 ? code : Code::kOk);
    };
    Reporter reporter(fleet);
    Must(reporter.Add(Forwarder::ReportFor('b', 1)));
    EXPECT_EQ(reporter.Flush(absl::InfiniteDuration()).code(), is_final ? kDataLoss : Code::kOk);
    EXPECT_EQ(fleet.Booked('b'), is_final ? "" : "1") << code;
  }
}

TEST(Reporter, AReplicaThatHangsTakesNeitherTheTimeNorTheRoomOfTheOthers) {
  Forwarder fleet;
  fleet.Answer('b', kUnavailable);
  std::promise<void> hanging;
  std::promise<void> back;
  std::atomic<int> calls_for_b = 0;
  fleet.on_call = [&](const v1::BatchReportRequest& batch) {
    if (batch.requests(0).decision_id().back() != 'b' || ++calls_for_b != 2) return;
    hanging.set_value();
    back.get_future().wait();
  };
  Reporter reporter(fleet, {.max_queued = 3});
  for (const int number : {1, 2, 3}) Must(reporter.Add(Forwarder::ReportFor('b', number)));
  hanging.get_future().wait();
  EXPECT_THAT(reporter.Add(Forwarder::ReportFor('b', 4)), Fails(kExhausted, "3 reports"));
  for (const int number : {5, 6}) EXPECT_OK(reporter.Add(Forwarder::ReportFor('a', number)));
  while (fleet.Booked('a') != "56") std::this_thread::yield();

  fleet.Answer('b', absl::StatusCode::kOk);
  back.set_value();
  EXPECT_OK(reporter.Flush(absl::InfiniteDuration()));
  EXPECT_EQ(fleet.Booked('b'), "123");
}

}  // namespace
}  // namespace bursar
