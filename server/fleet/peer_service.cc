#include "server/fleet/peer_service.h"

#include "bursar/fleet/v1/peer.grpc.pb.h"
#include "common/channel.h"
#include "server/rpc/authorize.h"
#include "server/rpc/pieces.h"

namespace bursar {
namespace {

class PeerService final : public fleet::v1::Peer::Service {
 public:
  using OnDescribe = std::function<fleet::v1::DescribeResponse(bool)>;

  PeerService(const LocalReplica& instance, const Tokens& tokens, Role role, OnDescribe describe)
      : instance_(instance), tokens_(tokens), role_(role), describe_(std::move(describe)) {}

  grpc::Status Describe(grpc::ServerContext* context, const fleet::v1::DescribeRequest* request,
                        fleet::v1::DescribeResponse* response) override {
    const absl::Status allowed = Authorize(*context, tokens_, role_);
    if (allowed.ok()) *response = describe_(request->catch_up());
    return ToGrpc(allowed);
  }

  grpc::Status GetModels(grpc::ServerContext* context,
                         const fleet::v1::GetModelsRequest* /*request*/,
                         grpc::ServerWriter<fleet::v1::GetModelsResponse>* writer) override {
    if (const absl::Status allowed = Authorize(*context, tokens_, role_); !allowed.ok())
      return ToGrpc(allowed);
    return ToGrpc(WritePieces(instance_.Models().SerializeAsString(), *writer));
  }

 private:
  const LocalReplica instance_;
  const Tokens& tokens_;
  const Role role_;
  const OnDescribe describe_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakePeerService(
    const LocalReplica& instance, const Tokens& tokens, Role role,
    std::function<fleet::v1::DescribeResponse(bool catch_up)> describe) {
  return std::make_unique<PeerService>(instance, tokens, role, std::move(describe));
}

}  // namespace bursar
