#include "server/fleet/peer_client.h"

#include <atomic>
#include <future>
#include <map>
#include <thread>

#include "bursar/fleet/v1/peer.grpc.pb.h"
#include "bursar/v1/bursar.grpc.pb.h"
#include "common/channel.h"
#include "common/mutex.h"
#include "server/base/text.h"

namespace bursar {
namespace {

using fleet::v1::DescribeResponse;

constexpr absl::Duration kDescribeDeadline = absl::Milliseconds(500);
// One that is silent in etcd is most likely dead, and would slow every status.
constexpr absl::Duration kSilentPeerDeadline = absl::Milliseconds(100);
constexpr absl::Duration kForwardDeadline = absl::Seconds(2);
constexpr absl::Duration kModelsDeadline = absl::Seconds(20);
// Bounds the memory that a replica which hangs can tie up in another.
constexpr int kMostCallsToOnePeer = 4096;

std::string WhoIs(const storage::v1::Member& member) {
  return absl::StrCat("replica ", Quote(member.name()), " at ", member.address());
}

absl::Status NoAnswer(const std::string& who, absl::string_view why) {
  return absl::UnavailableError(absl::StrCat(who, " did not answer: ", why));
}

// The way to one process.
struct Line {
  Line(const storage::v1::Member& member, std::shared_ptr<const CertificateFiles> shown,
       const std::shared_ptr<grpc::Channel>& channel)
      : who(WhoIs(member)),
        run(member.run()),
        certificates(std::move(shown)),
        peer(channel),
        bursar(channel) {}

  const std::string who;
  const uint64_t run;
  const std::shared_ptr<const CertificateFiles> certificates;
  fleet::v1::Peer::Stub peer;
  v1::Bursar::Stub bursar;
  std::atomic<int> calls = 0;
};

struct PendingCall {
  virtual ~PendingCall() = default;
  virtual void Finish() = 0;
};

template <typename Response>
struct PendingAnswer final : PendingCall {
  void Finish() override {
    --line->calls;
    if (status.ok()) return done(std::move(response));
    done(NoAnswer(line->who, status.error_message()));
  }

  std::shared_ptr<Line> line;
  std::function<void(absl::StatusOr<Response>)> done;
  grpc::ClientContext context;
  std::unique_ptr<grpc::ClientAsyncResponseReader<Response>> reader;
  Response response;
  grpc::Status status;
};

class GrpcPeerClient final : public PeerClient {
 public:
  explicit GrpcPeerClient(Credentials credentials)
      : credentials_(std::move(credentials)), thread_([this] { FinishCalls(); }) {}
  ~GrpcPeerClient() override { queue_.Shutdown(); }

  std::vector<absl::StatusOr<DescribeResponse>> Describe(std::span<const Peer> peers,
                                                         bool catch_up) override {
    fleet::v1::DescribeRequest request;
    request.set_catch_up(catch_up);
    std::vector<std::future<absl::StatusOr<DescribeResponse>>> futures;
    for (const Peer& peer : peers) {
      const auto promise = std::make_shared<std::promise<absl::StatusOr<DescribeResponse>>>();
      futures.push_back(promise->get_future());
      if (peer.record.state() != storage::v1::Member::STATE_RUNNING) {
        promise->set_value(absl::UnavailableError(""));
        continue;
      }
      const absl::Duration brief = peer.running ? kDescribeDeadline : kSilentPeerDeadline;
      Start<DescribeResponse>(
          peer.record, catch_up ? kForwardDeadline : brief,
          [&](Line& line, grpc::ClientContext& context) {
            return line.peer.AsyncDescribe(&context, request, &queue_);
          },
          [promise, &peer](absl::StatusOr<DescribeResponse> answer) {
            if (answer.ok() && answer->id() != peer.record.id())
              answer = NoAnswer(WhoIs(peer.record), "another replica has that address");
            promise->set_value(std::move(answer));
          });
    }
    std::vector<absl::StatusOr<DescribeResponse>> answers;
    answers.reserve(futures.size());
    for (auto& future : futures) answers.push_back(future.get());
    return answers;
  }

  absl::StatusOr<fleet::v1::Models> GetModels(const storage::v1::Member& member) override {
    const std::shared_ptr<Line> line = LineTo(member);
    grpc::ClientContext context;
    Prepare(kModelsDeadline, context);
    const auto reader = line->peer.GetModels(&context, {});
    std::string bytes;
    for (fleet::v1::GetModelsResponse piece; reader->Read(&piece);) bytes += piece.data();
    const grpc::Status status = reader->Finish();
    fleet::v1::Models models;
    if (status.ok() && models.ParseFromString(bytes)) return models;
    return NoAnswer(line->who, status.error_message());
  }

  void Forward(const storage::v1::Member& member, const v1::BatchReportRequest& reports,
               OnBooked done) override {
    Start<v1::BatchReportResponse>(
        member, kForwardDeadline,
        [&](Line& line, grpc::ClientContext& context) {
          context.AddMetadata(kForwardedHeader, "true");
          return line.bursar.AsyncBatchReport(&context, reports, &queue_);
        },
        std::move(done));
  }

 private:
  // A new process, or a renewed certificate, gets a new connection at once.
  std::shared_ptr<Line> LineTo(const storage::v1::Member& member) {
    const std::shared_ptr<const CertificateFiles> own =
        credentials_.certificates != nullptr ? credentials_.certificates->Current() : nullptr;
    const MutexLock lock(mutex_);
    std::shared_ptr<Line>& line = lines_[member.id()];
    if (line != nullptr && line->run == member.run() && line->certificates == own) return line;
    std::optional<grpc::SslCredentialsOptions> tls;
    if (const CertificateFiles* pem = own.get())
      tls = {credentials_.ca.empty() ? pem->client_ca : credentials_.ca, pem->key, pem->chain};
    return line = std::make_shared<Line>(member, own,
                                         OpenChannel(member.address(), tls, WithoutProxy()));
  }

  void Prepare(absl::Duration deadline, grpc::ClientContext& context) const {
    context.set_deadline(FromNow(deadline));
    AddToken(credentials_.token, context);
  }

  template <typename Response, typename Send>
  void Start(const storage::v1::Member& member, absl::Duration deadline, const Send& send,
             std::function<void(absl::StatusOr<Response>)> done) {
    std::shared_ptr<Line> line = LineTo(member);
    if (line->calls >= kMostCallsToOnePeer) return done(NoAnswer(line->who, "too many calls wait"));
    ++line->calls;
    auto call = std::make_unique<PendingAnswer<Response>>();
    call->line = std::move(line);
    call->done = std::move(done);
    Prepare(deadline, call->context);
    call->reader = send(*call->line, call->context);
    PendingAnswer<Response>* pending = call.release();  // The queue owns it now.
    pending->reader->Finish(&pending->response, &pending->status,
                            static_cast<PendingCall*>(pending));
  }

  void FinishCalls() {
    void* tag = nullptr;
    for (bool ok = false; queue_.Next(&tag, &ok);)
      std::unique_ptr<PendingCall>(static_cast<PendingCall*>(tag))->Finish();
  }

  const Credentials credentials_;
  Mutex mutex_;
  std::map<std::string, std::shared_ptr<Line>> lines_ ABSL_GUARDED_BY(mutex_);  // By member id.
  grpc::CompletionQueue queue_;
  std::jthread thread_;
};

}  // namespace

std::unique_ptr<PeerClient> PeerClient::Create(Credentials credentials) {
  return std::make_unique<GrpcPeerClient>(std::move(credentials));
}

std::set<std::string> PeerClient::IdsThatAnswer(std::span<const Peer> peers) {
  std::set<std::string> ids;
  for (const absl::StatusOr<DescribeResponse>& answer : Describe(peers, /*catch_up=*/false)) {
    if (answer.ok()) ids.insert(answer->id());
  }
  return ids;
}

}  // namespace bursar
