#include "client/simulation/local_endpoint.h"

#include <algorithm>
#include <functional>

#include "common/status.h"
#include "server/instance/instance.h"
#include "server/status/instance_status.h"
#include "server/status/item_status.h"
#include "server/wire/batch.h"

namespace bursar {
namespace {

constexpr absl::Duration kLongestStep = absl::Minutes(5);

class LocalEndpoint final : public Endpoint {
 public:
  LocalEndpoint(std::unique_ptr<Instance> instance, const Clock* clock)
      : instance_(std::move(instance)), clock_(clock) {
    if (clock_ == nullptr) Pass(absl::ZeroDuration());
  }

  absl::StatusOr<v1::BatchDecideResponse> BatchDecide(
      const v1::BatchDecideRequest& request) override {
    Pass(absl::Milliseconds(request.requests().size()));
    return Run<v1::BatchDecideResponse>(request, &Instance::Decide);
  }

  absl::StatusOr<v1::BatchReportResponse> BatchReport(
      const v1::BatchReportRequest& request) override {
    return Run<v1::BatchReportResponse>(request, &Instance::Report);
  }

  absl::StatusOr<v1::GetStatusResponse> GetStatus() override {
    const Problem& problem = instance_->state().problem;
    if (clock_ != nullptr || instance_->state().books.decisions() == problem.horizon.decisions)
      Pass(problem.reports.timeout);
    return DescribeInstance(*instance_);
  }
  absl::StatusOr<v1::InstanceConfig> GetConfig() override { return instance_->state().config; }

  absl::StatusOr<v1::PutItemsResponse> PutItems(const v1::PutItemsRequest& request) override {
    Pass(absl::ZeroDuration());
    v1::PutItemsResponse response;
    BURSAR_RETURN_IF_ERROR(instance_->PutItems(request, response));
    return response;
  }

  absl::StatusOr<v1::GetItemsResponse> GetItems(const v1::GetItemsRequest& request) override {
    v1::GetItemsResponse response;
    BURSAR_RETURN_IF_ERROR(DescribeItems(instance_->situation(), request, response));
    return response;
  }

 private:
  void Pass(absl::Duration time) {
    if (clock_ != nullptr) return FollowClock();
    instance_->Advance(absl::UnixEpoch(), instance_->state().problem.reports.silent_losses
                                              ? time
                                              : absl::ZeroDuration());
  }

  // In steps, as a server does, so that a quiet night is learned as one.
  void FollowClock() {
    const absl::Time now = clock_->Now();
    if (time_ == absl::InfinitePast()) time_ = now;
    do {
      const absl::Duration step = std::min(now - time_, kLongestStep);
      instance_->Advance(time_ += step, step);
    } while (time_ < now);
  }

  template <typename Response, typename Request, typename Method>
  absl::StatusOr<Response> Run(const Request& request, Method method) {
    Response response;
    BURSAR_RETURN_IF_ERROR(RunBatch(request, response, std::bind_front(method, instance_.get())));
    return response;
  }

  std::unique_ptr<Instance> instance_;
  const Clock* clock_;  // May be null.
  absl::Time time_ = absl::InfinitePast();
};

}  // namespace

absl::StatusOr<std::unique_ptr<Endpoint>> MakeLocalEndpoint(const v1::InstanceConfig& config,
                                                            Entropy& entropy) {
  BURSAR_ASSIGN_OR_RETURN(std::unique_ptr<Instance> instance, Instance::Create(config, entropy));
  return std::make_unique<LocalEndpoint>(std::move(instance), nullptr);
}

absl::StatusOr<std::unique_ptr<Endpoint>> MakeClockedEndpoint(const v1::InstanceConfig& config,
                                                              Entropy& entropy,
                                                              const Clock& clock) {
  BURSAR_ASSIGN_OR_RETURN(std::unique_ptr<Instance> instance, Instance::Create(config, entropy));
  return std::make_unique<LocalEndpoint>(std::move(instance), &clock);
}

}  // namespace bursar
