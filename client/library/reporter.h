#pragma once

#include <absl/status/status.h>
#include <absl/time/time.h>

#include <cstddef>
#include <functional>
#include <memory>
#include <string>

#include "endpoint.h"

namespace bursar {

struct ReporterOptions {
  // As many again may wait for replicas that are down, without taking the others' room.
  size_t max_queued = 100'000;
  // How long a report may wait for others to share its call.
  absl::Duration linger = absl::Milliseconds(5);
  // The wait after a failed call doubles up to this.
  absl::Duration longest_backoff = absl::Seconds(1);
  // How long destruction goes on trying, beyond a call that is under way.
  absl::Duration patience = absl::Seconds(5);
  // Is told of each report that the server refused, or that was given up at destruction. It is
  // called on any thread, but for one report at a time. May be empty.
  std::function<void(const v1::ReportRequest&, const absl::Status&)> on_failure = nullptr;
  // For report ids. It must differ in every process; by default, random.
  std::string id_prefix = {};
};

// Sends reports in batches, on two threads of its own, and sends each again until it is booked or
// refused for good. The reports for one replica keep their order, and one that is down holds up no
// other's. What is queued is lost if the process dies. Thread-safe.
class Reporter {
 public:
  // `server`, such as a Client, must be thread-safe, and outlive the reporter.
  explicit Reporter(Endpoint& server, const ReporterOptions& options = {});
  ~Reporter();

  // It never waits: a full queue is RESOURCE_EXHAUSTED. A partial report that has no id gets one. A
  // final one keeps the empty id, which is as safe to repeat and cheaper for the server to
  // remember.
  absl::Status Add(v1::ReportRequest report);

  // Waits until all that was added before has been answered. Otherwise DEADLINE_EXCEEDED, with the
  // reason. DATA_LOSS tells how many reports the server has refused since the last Flush that did
  // not time out.
  absl::Status Flush(absl::Duration timeout);

 private:
  class Sender;
  std::unique_ptr<Sender> sender_;
};

}  // namespace bursar
