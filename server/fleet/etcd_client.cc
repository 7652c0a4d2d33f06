#include "server/fleet/etcd_client.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/strip.h>
#include <grpcpp/generic/generic_stub.h>

#include <algorithm>

#include "common/channel.h"
#include "common/status.h"
#include "server/base/address.h"
#include "server/base/text.h"
#include "server/security/certificates.h"

namespace bursar {
namespace {

using fleet::v1::Transaction;
using fleet::v1::TransactionResult;

// Long enough for a slow disk. A member that hangs costs this much, and is then passed over.
constexpr absl::Duration kEtcdDeadline = absl::Milliseconds(1500);

struct EtcdEndpoint {
  std::string address;
  bool tls;
};

absl::StatusOr<EtcdEndpoint> ParseEndpoint(absl::string_view text, bool has_tls_files) {
  text = absl::StripSuffix(absl::StripAsciiWhitespace(text), "/");
  const bool https = absl::ConsumePrefix(&text, "https://");
  if (absl::ConsumePrefix(&text, "http://") && has_tls_files)
    return Invalid("--etcd: http://", text, " has no TLS, but there are certificates for it");
  const absl::StatusOr<Address> address = Address::Parse(text);
  if (!address.ok())
    return Invalid("--etcd: expected HOST:PORT, such as 127.0.0.1:2379, not ", Quote(text));
  return EtcdEndpoint{address->ToString(), https || has_tls_files};
}

class EtcdClient final : public Etcd {
 public:
  EtcdClient(EtcdOptions options, std::vector<EtcdEndpoint> endpoints, FileSystem& files,
             uint64_t luck)
      : options_(std::move(options)),
        endpoints_(std::move(endpoints)),
        files_(files),
        current_(luck % endpoints_.size()) {}

  // The files are read for each connection, so that certificates can be renewed.
  absl::Status Connect() {
    std::optional<grpc::SslCredentialsOptions> tls;
    if (endpoints_[current_].tls) {
      tls.emplace();
      BURSAR_ASSIGN_OR_RETURN(tls->pem_root_certs, ReadPemFile(files_, options_.ca));
      BURSAR_ASSIGN_OR_RETURN(tls->pem_cert_chain, ReadPemFile(files_, options_.certificate));
      BURSAR_ASSIGN_OR_RETURN(tls->pem_private_key, ReadPemFile(files_, options_.key));
    }
    channel_ = OpenChannel(endpoints_[current_].address, tls, WithoutProxy());
    return absl::OkStatus();
  }

  absl::StatusOr<TransactionResult> Run(const Transaction& transaction) override {
    // Only a read is safe to send again.
    const bool writes =
        std::ranges::any_of(transaction.then_steps(), &Transaction::Step::has_write);
    for (size_t tries_left = writes ? 1 : endpoints_.size();;) {
      TransactionResult result;
      const absl::Status status = Call(transaction, result);
      if (status.ok()) return result;
      const std::string& address = endpoints_[current_].address;
      channel_.reset();
      current_ = (current_ + 1) % endpoints_.size();
      if (--tries_left > 0) continue;
      const bool is_full = absl::StrContains(status.message(), "database space exceeded");
      return absl::UnavailableError(absl::StrCat(
          "etcd at ", address, ": ", status.message(),
          is_full ? "; with etcdctl, run compact, defrag and alarm disarm, and then give "
                    "etcd --auto-compaction-retention"
                  : ""));
    }
  }

 private:
  absl::Status Call(const Transaction& transaction, TransactionResult& result) {
    if (channel_ == nullptr) BURSAR_RETURN_IF_ERROR(Connect());
    grpc::ClientContext context;
    context.set_deadline(FromNow(kEtcdDeadline));
    context.AddMetadata("hasleader", "true");  // A member without a quorum then refuses at once.
    grpc::CompletionQueue queue;
    const auto call =
        grpc::TemplatedGenericStub<Transaction, TransactionResult>(channel_).PrepareUnaryCall(
            &context, "/etcdserverpb.KV/Txn", transaction, &queue);
    grpc::Status status;
    call->StartCall();
    call->Finish(&result, &status, this);
    void* tag = nullptr;
    bool ok = false;
    queue.Next(&tag, &ok);
    return FromGrpc(status);
  }

  const EtcdOptions options_;
  const std::vector<EtcdEndpoint> endpoints_;
  FileSystem& files_;
  size_t current_;
  std::shared_ptr<grpc::Channel> channel_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Etcd>> MakeEtcdClient(const EtcdOptions& options, FileSystem& files,
                                                     uint64_t luck) {
  if (options.certificate.empty() != options.key.empty())
    return Invalid("give both --etcd-cert and --etcd-key");
  std::vector<EtcdEndpoint> endpoints;
  for (const std::string& text : options.endpoints) {
    BURSAR_ASSIGN_OR_RETURN(endpoints.emplace_back(),
                            ParseEndpoint(text, !options.ca.empty() || !options.key.empty()));
  }
  if (std::ranges::adjacent_find(endpoints, std::not_equal_to(), &EtcdEndpoint::tls) !=
      endpoints.end())
    return Invalid("--etcd: give https:// for all members, or for none");
  if (endpoints.empty()) return Invalid("--etcd: expected HOST:PORT");
  auto client = std::make_unique<EtcdClient>(options, std::move(endpoints), files, luck);
  BURSAR_RETURN_IF_ERROR(client->Connect());
  return client;
}

}  // namespace bursar
