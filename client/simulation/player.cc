#include "client/simulation/player.h"

#include <algorithm>
#include <deque>

#include "common/status.h"

namespace bursar {
namespace {

bool IsLoss(const v1::Outcome& outcome) {
  return !outcome.event() && outcome.reward() == 0 &&
         std::all_of(outcome.consumption().begin(), outcome.consumption().end(),
                     [](const auto& entry) { return entry.second == 0; });
}

absl::StatusOr<v1::BatchReportRequest> PlayBatch(Endpoint& endpoint, Traffic& traffic,
                                                 uint64_t first, uint64_t rounds,
                                                 const PlayOptions& options) {
  v1::BatchDecideRequest asked;
  for (uint64_t i = 0; i < rounds; ++i) BURSAR_RETURN_IF_ERROR(traffic.Ask(*asked.add_requests()));
  BURSAR_ASSIGN_OR_RETURN(v1::BatchDecideResponse answers, endpoint.BatchDecide(asked));

  v1::BatchReportRequest reports;
  uint64_t round = first;
  for (v1::BatchDecideResponse::Result& result : *answers.mutable_results()) {
    ++round;
    if (result.has_error()) {
      const absl::Status error = ToStatus(result.error());
      if (!absl::IsResourceExhausted(error)) return Prefixed(error, "round ", round, ": ");
      result.mutable_response()->set_skip(true);  // As an instance with no skip arm says "no".
    }
    v1::ReportRequest& report = *reports.add_requests();
    report.set_decision_id(result.response().decision_id());
    traffic.Resolve(result.response(), *report.mutable_outcome());
    if (options.observe) options.observe(report.outcome());
    if (result.response().skip() || (options.silent_losses && IsLoss(report.outcome()))) {
      reports.mutable_requests()->RemoveLast();
    }
  }
  return reports;
}

absl::Status Send(Endpoint& endpoint, const v1::BatchReportRequest& reports) {
  if (reports.requests().empty()) return absl::OkStatus();
  BURSAR_ASSIGN_OR_RETURN(const v1::BatchReportResponse receipts, endpoint.BatchReport(reports));
  for (const v1::BatchReportResponse::Result& result : receipts.results()) {
    if (result.has_error()) return Prefixed(ToStatus(result.error()), "a report was refused: ");
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status Play(Endpoint& endpoint, Traffic& traffic, uint64_t rounds,
                  const PlayOptions& options) {
  std::deque<std::pair<uint64_t, v1::BatchReportRequest>> waiting;  // With the round they end at.
  for (uint64_t played = 0; played < rounds;) {
    const uint64_t size = std::min<uint64_t>(options.batch, rounds - played);
    BURSAR_ASSIGN_OR_RETURN(v1::BatchReportRequest reports,
                            PlayBatch(endpoint, traffic, played, size, options));
    played += size;
    waiting.emplace_back(played, std::move(reports));
    while (!waiting.empty() &&
           (played - waiting.front().first >= options.delay || played == rounds)) {
      BURSAR_RETURN_IF_ERROR(Send(endpoint, waiting.front().second));
      waiting.pop_front();
    }
    if (options.progress) options.progress(played, rounds);
  }
  return absl::OkStatus();
}

}  // namespace bursar
