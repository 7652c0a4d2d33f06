#include "tests/support/harness.h"

#include <algorithm>
#include <stdexcept>

#include "common/status.h"
#include "tests/support/testing.h"

namespace bursar {

Harness::Harness(const std::string& yaml, uint64_t seed) : Harness(seed) { Must(Start(yaml)); }

absl::Status Harness::Start(const std::string& yaml, const std::string& directory) {
  Crash();
  BURSAR_ASSIGN_OR_RETURN(
      instance_, DurableInstance::Open(ConfigFrom(yaml), directory, environment(), options_));
  yaml_ = yaml;
  return absl::OkStatus();
}

void Harness::Restart(const std::string& yaml) {
  Must(instance_->checkpoints().WriteLast());
  Must(Start(yaml.empty() ? yaml_ : yaml));
}

void Harness::RestartAfterPowerLoss() {
  Crash();
  disk_.LosePower();
  Must(Start(yaml_));
}

absl::Status Harness::Await(const Reply& reply) {
  if (reply.position == 0) return reply.status;
  absl::Status result = absl::UnknownError("the answer never came");
  instance_->commits().WhenDurable(reply.position,
                                   [&](const absl::Status& status) { result = status; });
  instance_->journal().Commit();
  return result;
}

absl::StatusOr<v1::DecideResponse> Harness::Decide(const v1::DecideRequest& request) {
  v1::DecideResponse response;
  BURSAR_RETURN_IF_ERROR(Await(instance_->calls().Decide(request, response)));
  return response;
}

absl::StatusOr<v1::DecideResponse> Harness::Decide(const std::string& request) {
  return Decide(Proto<v1::DecideRequest>(request));
}

absl::StatusOr<v1::ReportResponse> Harness::Report(const v1::ReportRequest& request) {
  v1::ReportResponse response;
  BURSAR_RETURN_IF_ERROR(Await(instance_->calls().Report(request, response)));
  return response;
}

absl::StatusOr<v1::ReportResponse> Harness::Report(const std::string& id,
                                                   const std::string& request) {
  auto message = Proto<v1::ReportRequest>(request);
  message.set_decision_id(id);
  return Report(message);
}

absl::StatusOr<v1::UpdateConfigResponse> Harness::Update(const std::string& yaml, bool dry_run) {
  v1::UpdateConfigRequest request;
  *request.mutable_config() = ConfigFrom(yaml);
  request.set_expected_version(Status().config_version());
  request.set_dry_run(dry_run);
  return Update(request);
}

absl::StatusOr<v1::UpdateConfigResponse> Harness::Update(const v1::UpdateConfigRequest& request) {
  v1::UpdateConfigResponse response;
  BURSAR_RETURN_IF_ERROR(Await(instance_->calls().UpdateConfig(request, response)));
  return response;
}

absl::StatusOr<v1::PutItemsResponse> Harness::PutItems(const std::string& request) {
  v1::PutItemsResponse response;
  BURSAR_RETURN_IF_ERROR(
      Await(instance_->calls().PutItems(Proto<v1::PutItemsRequest>(request), response)));
  return response;
}

absl::StatusOr<v1::RemoveItemsResponse> Harness::RemoveItems(const std::string& request) {
  v1::RemoveItemsResponse response;
  BURSAR_RETURN_IF_ERROR(
      Await(instance_->calls().RemoveItems(Proto<v1::RemoveItemsRequest>(request), response)));
  return response;
}

absl::StatusOr<v1::GetItemsResponse> Harness::GetItems(const std::string& request) {
  v1::GetItemsResponse response;
  BURSAR_RETURN_IF_ERROR(
      Await(instance_->calls().GetItems(Proto<v1::GetItemsRequest>(request), response)));
  return response;
}

v1::ItemStatus Harness::Item(const std::string& name) {
  return Must(GetItems("names: '" + name + "'")).items().at(0);
}

std::string Harness::Buy(const std::string& request) {
  for (int attempt = 0; attempt < 10'000; ++attempt) {
    const v1::DecideResponse decision = Must(Decide(request));
    if (!decision.skip()) return decision.decision_id();
  }
  throw std::runtime_error("nothing but skips");
}

v1::ReportResponse Harness::Spend(const std::string& id, double amount, const std::string& more) {
  auto request = Proto<v1::ReportRequest>(more);
  request.set_decision_id(id);
  (*request.mutable_outcome()->mutable_consumption())["spend"] = amount;
  return Must(Report(request));
}

void Harness::Wait(absl::Duration duration) {
  while (duration > absl::ZeroDuration()) {
    const absl::Duration step = std::min(duration, absl::Seconds(1));
    clock_.Advance(step);
    instance_->journal().Commit();
    duration -= step;
  }
}

v1::GetStatusResponse Harness::Status(bool with_history) {
  v1::GetStatusRequest request;
  request.set_with_history(with_history);
  request.set_with_keys(true);
  v1::GetStatusResponse status;
  Must(instance_->calls().GetStatus(request, status).status);
  return status;
}

}  // namespace bursar
