#pragma once

#include <absl/functional/function_ref.h>
#include <absl/status/statusor.h>
#include <absl/time/time.h>

#include <memory>
#include <optional>
#include <string>

#include "endpoint.h"

namespace bursar {

// Certificates and keys are in PEM, and are the text itself and not paths.
struct TlsOptions {
  std::string ca = {};  // That the server's certificate must come from; by default, the system's.
  std::string certificate = {};  // The client's own, and then its key, for mutual TLS.
  std::string key = {};
  std::string server_name = {};  // That the server's certificate must have; by default, the host.
};

struct ClientOptions {
  std::string address = "127.0.0.1:7460";  // HOST:PORT or unix:PATH
  // For each call but Backup.
  absl::Duration deadline = absl::Seconds(10);
  std::string token = {};
  std::optional<TlsOptions> tls = std::nullopt;
  // Spreads the calls over all the addresses that the name has, as a fleet's does. Otherwise they
  // go to the first that answers.
  bool round_robin = false;
};

// Calls a Bursar server. It connects when it is first used, and again after a failure, but
// retries no call: see Decider and Reporter. Thread-safe.
class Client final : public Endpoint {
 public:
  explicit Client(const ClientOptions& options);
  ~Client() override;

  absl::StatusOr<v1::DecideResponse> Decide(const v1::DecideRequest& request) override;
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
  absl::StatusOr<v1::ReleaseReplicaResponse> ReleaseReplica(
      const v1::ReleaseReplicaRequest& request);

  absl::StatusOr<v1::PutItemsResponse> PutItems(const v1::PutItemsRequest& request) override;
  absl::StatusOr<v1::GetItemsResponse> GetItems(const v1::GetItemsRequest& request) override;
  absl::StatusOr<v1::RemoveItemsResponse> RemoveItems(const v1::RemoveItemsRequest& request);

  // Passes the bytes of a backup file to `write`, piece by piece.
  absl::Status Backup(absl::FunctionRef<absl::Status(absl::string_view)> write);

 private:
  class Connection;
  std::unique_ptr<Connection> connection_;
};

}  // namespace bursar
