// Bids in 500 made-up auctions, for an instance from `bursar init bidding`.
// Usage: bidder HOST:PORT [TOKEN_FILE]
#include <bursar/client.h>
#include <bursar/decider.h>
#include <bursar/reporter.h>

#include <fstream>
#include <iostream>
#include <random>

int main(int argc, char** argv) {
  bursar::ClientOptions options;
  options.deadline = absl::Seconds(2);  // In a real auction, a few milliseconds.
  if (argc > 1) options.address = argv[1];
  if (argc > 2) std::ifstream(argv[2]) >> options.token;
  bursar::Client client(options);

  bursar::DeciderOptions deciding;
  deciding.fallback = bursar::Fallback{"no-bid"};
  bursar::Decider decider(client, deciding);
  bursar::ReporterOptions reporting;
  reporting.on_failure = [](const bursar::v1::ReportRequest& report, const absl::Status& why) {
    std::cerr << report.decision_id() << " was not booked: " << why << "\n";
  };
  bursar::Reporter reporter(client, reporting);

  std::mt19937 random(std::random_device{}());
  std::lognormal_distribution<> price(0, 0.5);
  int wins = 0;
  int unanswered = 0;
  for (int auction = 0; auction < 500; ++auction) {
    bursar::v1::DecideRequest request;
    (*request.mutable_context()->mutable_numeric())["value"] = 4 * price(random);
    const absl::StatusOr<bursar::v1::DecideResponse> decision = decider.Decide(request);
    if (!decision.ok()) {
      std::cerr << decision.status() << "\n";
      return 1;
    }
    unanswered += decision->decision_id().empty() ? 1 : 0;
    if (decision->skip()) continue;

    const bool won = decision->offer() >= price(random);  // Here the bid would go to the exchange.
    wins += won ? 1 : 0;
    bursar::v1::ReportRequest report;
    report.set_decision_id(decision->decision_id());
    report.mutable_outcome()->set_event(won);
    if (const absl::Status queued = reporter.Add(report); !queued.ok()) std::cerr << queued << "\n";
  }
  std::cout << wins << " wins, " << unanswered << " calls unanswered\n";
  return reporter.Flush(absl::Seconds(10)).ok() ? 0 : 1;
}
