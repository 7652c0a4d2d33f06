#pragma once

#include <atomic>
#include <memory>

#include "client/simulation/local_endpoint.h"
#include "common/mutex.h"
#include "tests/support/fakes.h"
#include "tests/support/testing.h"

namespace bursar {

// A real instance behind a network that fails on request.
class FlakyEndpoint final : public Endpoint {
 public:
  std::atomic<bool> down = false;
  std::atomic<int> answers_to_lose = 0;  // The calls still take effect.
  std::atomic<int> calls = 0;
  std::atomic<absl::StatusCode> outage = kUnavailable;  // What a call gets while it is down.

  absl::StatusOr<v1::BatchDecideResponse> BatchDecide(
      const v1::BatchDecideRequest& request) override {
    return Relay([&] { return instance_->BatchDecide(request); });
  }
  absl::StatusOr<v1::BatchReportResponse> BatchReport(
      const v1::BatchReportRequest& request) override {
    return Relay([&] { return instance_->BatchReport(request); });
  }
  absl::StatusOr<v1::GetStatusResponse> GetStatus() override {
    const MutexLock lock(mutex_);
    return instance_->GetStatus();
  }
  absl::StatusOr<v1::InstanceConfig> GetConfig() override { return instance_->GetConfig(); }

 private:
  template <typename Call>
  std::invoke_result_t<Call> Relay(const Call& call) {
    const MutexLock lock(mutex_);
    ++calls;
    if (down) return absl::Status(outage, "the network is down");
    auto answer = call();
    if (answers_to_lose == 0) return answer;
    --answers_to_lose;
    return absl::DeadlineExceededError("the answer was lost");
  }

  Mutex mutex_;
  SeededEntropy entropy_;
  std::unique_ptr<Endpoint> instance_ =
      Must(MakeLocalEndpoint(ConfigFrom("arms: [{name: a}]\nresources: [{name: spend, max: "
                                        "1}]\nconstraints: [{resource: spend, at_most: 3000}]"),
                             entropy_));
};

}  // namespace bursar
