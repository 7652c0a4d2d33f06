#include "client/library/client.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>

#include <algorithm>

#include "bursar/v1/bursar.grpc.pb.h"
#include "client/library/channel.h"
#include "common/status.h"

namespace bursar {
namespace {

using Stub = v1::Bursar::Stub;

// Whether the response could pass what gRPC's clients accept by default.
bool MayGetLargeResponse(const google::protobuf::Message& /*request*/) { return false; }
bool MayGetLargeResponse(const v1::DecideRequest& request) { return request.explain(); }
bool MayGetLargeResponse(const v1::BatchDecideRequest& /*request*/) { return true; }

}  // namespace

class Client::Connection {
 public:
  explicit Connection(ClientOptions options)
      : options_(std::move(options)), channel_(OpenChannel(options_)), stub_(channel_) {
    absl::StripAsciiWhitespace(&options_.token);
  }

  // gRPC would end the process over a header that it cannot send.
  absl::Status Prepare(grpc::ClientContext& context) const {
    if (!std::ranges::all_of(options_.token, absl::ascii_isgraph))
      return Invalid("the token must be one word of ASCII");
    AddToken(options_.token, context);
    return absl::OkStatus();
  }

  Stub& stub() { return stub_; }

  template <typename Request, typename Response>
  absl::StatusOr<Response> Call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                                             Response*),
                                const Request& request) {
    grpc::ClientContext context;
    BURSAR_RETURN_IF_ERROR(Prepare(context));
    context.set_deadline(FromNow(options_.deadline));
    if (MayGetLargeResponse(request))
      context.AddMetadata(kResponseLimitHeader, absl::StrCat(kMaxMessageBytes));
    Response response;
    BURSAR_RETURN_IF_ERROR(Explain((stub_.*method)(&context, request, &response)));
    return response;
  }

  absl::Status Explain(const grpc::Status& result) const {
    absl::Status status = FromGrpc(result);
    const bool unreachable = (absl::IsUnavailable(status) || absl::IsDeadlineExceeded(status)) &&
                             channel_->GetState(false) != GRPC_CHANNEL_READY;
    if (!unreachable) return status;
    const bool nobody_listens = absl::StrContains(status.message(), "Connection refused") ||
                                absl::StrContains(status.message(), "No such file");
    return Prefixed(status, "cannot reach a server at ", options_.address,
                    nobody_listens ? ": " : ", or it differs about TLS or the certificates: ");
  }

 private:
  ClientOptions options_;
  std::shared_ptr<grpc::Channel> channel_;
  Stub stub_;
};

Client::Client(const ClientOptions& options) : connection_(std::make_unique<Connection>(options)) {}

Client::~Client() = default;

absl::StatusOr<v1::DecideResponse> Client::Decide(const v1::DecideRequest& request) {
  return connection_->Call(&Stub::Decide, request);
}

absl::StatusOr<v1::ReportResponse> Client::Report(const v1::ReportRequest& request) {
  return connection_->Call(&Stub::Report, request);
}

absl::StatusOr<v1::BatchDecideResponse> Client::BatchDecide(const v1::BatchDecideRequest& request) {
  return connection_->Call(&Stub::BatchDecide, request);
}

absl::StatusOr<v1::BatchReportResponse> Client::BatchReport(const v1::BatchReportRequest& request) {
  return connection_->Call(&Stub::BatchReport, request);
}

absl::StatusOr<v1::GetStatusResponse> Client::GetStatus() { return GetStatus({}); }

absl::StatusOr<v1::GetStatusResponse> Client::GetStatus(const v1::GetStatusRequest& request) {
  return connection_->Call(&Stub::GetStatus, request);
}

absl::StatusOr<v1::InstanceConfig> Client::GetConfig() {
  BURSAR_ASSIGN_OR_RETURN(const v1::GetConfigResponse response, GetConfig({}));
  return response.config();
}

absl::StatusOr<v1::GetConfigResponse> Client::GetConfig(const v1::GetConfigRequest& request) {
  return connection_->Call(&Stub::GetConfig, request);
}

absl::StatusOr<v1::UpdateConfigResponse> Client::UpdateConfig(
    const v1::UpdateConfigRequest& request) {
  return connection_->Call(&Stub::UpdateConfig, request);
}

absl::StatusOr<v1::ReleaseReplicaResponse> Client::ReleaseReplica(
    const v1::ReleaseReplicaRequest& request) {
  return connection_->Call(&Stub::ReleaseReplica, request);
}

absl::StatusOr<v1::PutItemsResponse> Client::PutItems(const v1::PutItemsRequest& request) {
  return connection_->Call(&Stub::PutItems, request);
}

absl::StatusOr<v1::GetItemsResponse> Client::GetItems(const v1::GetItemsRequest& request) {
  return connection_->Call(&Stub::GetItems, request);
}

absl::StatusOr<v1::RemoveItemsResponse> Client::RemoveItems(const v1::RemoveItemsRequest& request) {
  return connection_->Call(&Stub::RemoveItems, request);
}

absl::Status Client::Backup(absl::FunctionRef<absl::Status(absl::string_view)> write) {
  grpc::ClientContext context;
  BURSAR_RETURN_IF_ERROR(connection_->Prepare(context));
  const auto reader = connection_->stub().Backup(&context, {});
  absl::Status status;
  for (v1::BackupResponse piece; status.ok() && reader->Read(&piece);) status = write(piece.data());
  if (!status.ok()) context.TryCancel();
  status.Update(connection_->Explain(reader->Finish()));
  return status;
}

}  // namespace bursar
