#pragma once

#include <absl/functional/function_ref.h>
#include <absl/status/statusor.h>
#include <absl/time/time.h>

#include <memory>
#include <string>

#include "client/endpoint.h"
#include "server/base/address.h"

namespace bursar {

struct ClientOptions {
  std::string address = kDefaultServerAddress;
  // For each call but Backup.
  absl::Duration deadline = absl::Seconds(10);
};

// Calls a Bursar server. It connects when it is first used. Thread-safe.
class Client final : public Endpoint {
 public:
  explicit Client(const ClientOptions& options);
  ~Client() override;

  absl::StatusOr<v1::DecideResponse> Decide(const v1::DecideRequest& request);
  absl::StatusOr<v1::ReportResponse> Report(const v1::ReportRequest& request);
  absl::StatusOr<v1::BatchDecideResponse> BatchDecide(
      const v1::BatchDecideRequest& request) override;
  absl::StatusOr<v1::BatchReportResponse> BatchReport(
      const v1::BatchReportRequest& request) override;
  absl::StatusOr<v1::GetStatusResponse> GetStatus() override;
  absl::StatusOr<v1::InstanceConfig> GetConfig() override;

  absl::StatusOr<v1::GetStatusResponse> GetStatus(const v1::GetStatusRequest& request);
  absl::StatusOr<v1::GetConfigResponse> GetConfig(const v1::GetConfigRequest& request);
  absl::StatusOr<v1::UpdateConfigResponse> UpdateConfig(const v1::UpdateConfigRequest& request);

  // Passes the bytes of a backup file to `write`, piece by piece.
  absl::Status Backup(absl::FunctionRef<absl::Status(absl::string_view)> write);

 private:
  class Connection;
  std::unique_ptr<Connection> connection_;
};

}  // namespace bursar
