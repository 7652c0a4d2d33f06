#include "client/reporter.h"

#include <thread>

#include "tests/client/flaky_endpoint.h"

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
    Must(reporter.Flush(absl::InfiniteDuration()));
    server.down = true;
    Must(reporter.Add(good));
    Must(reporter.Add(good));
    EXPECT_THAT(reporter.Add(good), Fails(kExhausted, "2 reports are waiting"));
  }
  const auto given_up = Fails(absl::StatusCode::kCancelled, "stopped before");
  EXPECT_THAT(failures, testing::ElementsAre(Fails(kNotFound, "decision_id"), given_up, given_up));
}

}  // namespace
}  // namespace bursar
