// The real server, through a real socket.
#include <grpcpp/grpcpp.h>
#include <grpcpp/impl/client_unary_call.h>
#include <httplib.h>
#include <sys/resource.h>

#include <atomic>
#include <csignal>
#include <thread>

#include "client/library/client.h"
#include "grpc/health/v1/health.grpc.pb.h"
#include "server/base/exit_code.h"
#include "server/config/limits.h"
#include "tests/end_to_end/server_process.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using testing::HasSubstr;

// HealthCheckResponse on the wire.
constexpr const char* kServing = "\x08\x01";
constexpr const char* kNotServing = "\x08\x02";

// Sends one message to any method, and returns the first that comes back.
absl::StatusOr<std::string> RawCall(const std::string& address, const std::string& method,
                                    const std::string& bytes) {
  const auto channel = grpc::CreateChannel(address, grpc::InsecureChannelCredentials());
  const grpc::Slice slice(bytes);
  grpc::ClientContext context;
  grpc::ByteBuffer reply;
  const grpc::Status status = grpc::internal::BlockingUnaryCall(
      channel.get(), {method.c_str(), grpc::internal::RpcMethod::NORMAL_RPC}, &context,
      grpc::ByteBuffer(&slice, 1), &reply);
  grpc::Slice whole;
  if (!status.ok() || !reply.DumpToSingleSlice(&whole).ok()) {
    return absl::Status(static_cast<absl::StatusCode>(status.error_code()), status.error_message());
  }
  return std::string(whole.begin(), whole.end());
}

std::string Health(const ServerProcess& server, const std::string& request = "") {
  return Must(RawCall(server.address(), "/grpc.health.v1.Health/Check", request));
}

int HttpStatus(const ServerProcess& server, const std::string& path) {
  const httplib::Result result = httplib::Client("http://" + server.admin_address()).Get(path);
  return result ? result->status : 0;
}

v1::ReportRequest SpendOne(const v1::DecideResponse& decision) {
  auto report = Proto<v1::ReportRequest>("outcome { consumption { key: 'spend' value: 1 } }");
  report.set_decision_id(decision.decision_id());
  return report;
}

class ServerTest : public testing::Test {
 protected:
  ServerTest() {
    home_.Write("instance.yaml", InstanceFileFrom(R"(features: [{name: x}]
arms: [{name: buy}]
resources: [{name: spend, max: 1}]
constraints: [{resource: spend, at_most: 2000}])"));
  }

  const ScratchDirectory& home() const { return home_; }

 private:
  ScratchDirectory home_;
};

TEST_F(ServerTest, StopsCleanlyAndResumesWithItsOpenDecisions) {
  v1::DecideResponse open;
  {
    ServerProcess server(home());
    Client client({server.address()});
    Must(client.Report(SpendOne(Must(client.Decide({})))));
    open = Must(client.Decide({}));
    EXPECT_EQ(server.Stop(SIGTERM), kExitSuccess);
    EXPECT_THAT(server.log(), HasSubstr(R"("level":"info","message":"stopped")"));
    EXPECT_THAT(server.log(), testing::Not(HasSubstr("warning")));
    EXPECT_THAT(client.GetStatus(), Fails(kUnavailable, ""));
  }
  const ServerProcess server(home());
  Client client({server.address()});
  EXPECT_EQ(Must(client.GetStatus()).resources(0).DebugString(),
            "name: \"spend\"\nused: 1\nheld: 1\n");
  EXPECT_FALSE(Must(client.Report(SpendOne(open))).late());
}

TEST_F(ServerTest, ConcurrentCallersStayWithinTheCapAcrossStopsAndKills) {
  std::atomic<int> bought = 0;
  std::atomic<int> acknowledged = 0;
  for (const int signal : {SIGKILL, SIGTERM, SIGKILL, 0}) {
    ServerProcess server(home(), {"BURSAR_THREADS=3"});
    Client client({server.address()});
    ASSERT_GE(Must(client.GetStatus()).resources(0).used(), acknowledged);
    const int stop_at = bought + 300;
    std::vector<std::jthread> callers(4);
    for (std::jthread& caller : callers) {
      caller = std::jthread([&] {
        for (absl::StatusOr<v1::DecideResponse> decision; (decision = client.Decide({})).ok();) {
          if (++bought == stop_at && signal != 0) kill(server.pid(), signal);
          if (client.Report(SpendOne(*decision)).ok()) ++acknowledged;
        }
      });
    }
    callers.clear();
    EXPECT_EQ(server.Stop(SIGTERM), signal == SIGKILL ? -1 : kExitSuccess) << server.log();
  }
  EXPECT_LE(bought, 2000);
  EXPECT_GE(bought, 1950);
}

TEST_F(ServerTest, ErrorsKeepTheirCodesOnTheWire) {
  const ServerProcess server(home());
  Client client({server.address()});
  EXPECT_THAT(client.Decide(Proto<v1::DecideRequest>("context { dense: nan }")),
              Fails(kInvalid, "'x'"));
  EXPECT_THAT(client.Report({}), Fails(kNotFound, "decision_id"));
  v1::DecideRequest request;
  request.add_candidates()->set_arm(std::string(100'000, 'x'));
  EXPECT_THAT(client.Decide(request), Fails(kInvalid, "unknown arm"));
  request.set_request_id(std::string(kMaxMessageBytes, 'x'));
  EXPECT_THAT(client.Decide(request), Fails(kExhausted, "larger than max"));
  EXPECT_FALSE(RawCall(server.address(), "/bursar.v1.Bursar/Decide", "\xFF\xFF\xFF").ok());
  EXPECT_EQ(Must(client.GetStatus()).decisions(), 0);
}

TEST_F(ServerTest, ABatchThatCannotBeParsedDecidesNothing) {
  const ServerProcess server(home());
  const std::string good = Proto<v1::BatchDecideRequest>("requests {}").SerializeAsString();
  const std::string id_in_latin1 = "\x0A\x03\x1A\x01\xE9";
  EXPECT_THAT(RawCall(server.address(), "/bursar.v1.Bursar/BatchDecide", good + id_in_latin1),
              Fails(absl::StatusCode::kInternal, "parse"));
  EXPECT_EQ(Must(Client({server.address()}).GetStatus()).decisions(), 0);
}

TEST_F(ServerTest, TakesABatchThatArrivesInManyPiecesFromANewerCaller) {
  const ServerProcess server(home());
  Client client({server.address()});
  v1::BatchDecideRequest batch;
  for (int i = 0; i < 1000; ++i)
    batch.add_requests()->set_request_id(absl::StrCat(std::string(200, 'x'), i));
  v1::DecideRequest::GetReflection()
      ->MutableUnknownFields(batch.mutable_requests(500))
      ->AddVarint(99, 1);
  const v1::BatchDecideResponse answers = Must(client.BatchDecide(batch));
  v1::BatchReportRequest reports;
  for (const auto& result : answers.results())
    *reports.add_requests() = SpendOne(result.response());
  EXPECT_EQ(Must(client.BatchReport(reports)).results().size(), 1000);
  EXPECT_EQ(Must(client.GetStatus()).resources(0).used(), 1000);
}

TEST_F(ServerTest, AnswersHealthChecksAndReflection) {
  const ServerProcess server(home());
  EXPECT_EQ(Health(server), kServing);
  EXPECT_EQ(Health(server, "\x0A\x10" + std::string("bursar.v1.Bursar")), kServing);
  EXPECT_THAT(RawCall(server.address(), "/grpc.health.v1.Health/Check", "\x0A\x01x"),
              Fails(kNotFound, "only service"));
  EXPECT_EQ(HttpStatus(server, "/livez"), 200);
  EXPECT_EQ(HttpStatus(server, "/readyz"), 200);
  const std::string file_containing_service = "\x22\x10" + std::string("bursar.v1.Bursar");
  EXPECT_THAT(Must(RawCall(server.address(),
                           "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
                           file_containing_service)),
              HasSubstr("BatchDecideRequest"));
}

TEST_F(ServerTest, TellsAWatcherOfItsHealthThatItIsStopping) {
  using grpc::health::v1::HealthCheckResponse;
  ServerProcess server(home());
  grpc::health::v1::Health::Stub stub(
      grpc::CreateChannel(server.address(), grpc::InsecureChannelCredentials()));
  grpc::ClientContext context;
  const auto watch = stub.Watch(&context, {});
  HealthCheckResponse health;
  ASSERT_TRUE(watch->Read(&health));
  EXPECT_EQ(health.status(), HealthCheckResponse::SERVING);
  EXPECT_EQ(server.Stop(SIGTERM), kExitSuccess);
  ASSERT_TRUE(watch->Read(&health));
  EXPECT_EQ(health.status(), HealthCheckResponse::NOT_SERVING);
  EXPECT_FALSE(watch->Read(&health));
}

TEST_F(ServerTest, RefusesToShareItsDirectoryOrItsPorts) {
  const ServerProcess first(home());
  const std::string elsewhere = "BURSAR_DATA_DIR=" + home().Path("other");
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases = {
      {{}, "another process is using the data directory"},
      {{elsewhere, "BURSAR_LISTEN=" + first.address()}, "cannot listen on " + first.address()},
      {{elsewhere, "BURSAR_ADMIN_LISTEN=" + first.admin_address()},
       "cannot listen on " + first.admin_address()},
  };
  for (const auto& [settings, message] : cases) {
    ServerProcess second(home(), settings);
    EXPECT_EQ(second.Stop(SIGTERM), kExitUnavailable);
    EXPECT_THAT(second.log(), HasSubstr(message));
  }
  EXPECT_FALSE(std::filesystem::exists(home().Path("other/checkpoint")));
  EXPECT_EQ(Health(first), kServing);
}

TEST_F(ServerTest, RefusesABadFileOrDamagedData) {
  ServerProcess misconfigured(home(), {"BURSAR_CONFIG=" + home().Write("bad.yaml", "nme: x")});
  EXPECT_EQ(misconfigured.Stop(SIGTERM), kExitBadInput);
  EXPECT_THAT(misconfigured.log(), HasSubstr("bad.yaml:1: nme: unknown key"));

  ASSERT_EQ(ServerProcess(home()).Stop(SIGINT), kExitSuccess);
  home().Write("data/checkpoint", ReadFile(home().Path("data/checkpoint")).substr(0, 100));
  ServerProcess damaged(home());
  EXPECT_EQ(damaged.Stop(SIGTERM), kExitDamaged);
  EXPECT_THAT(damaged.log(), HasSubstr("checkpoint is damaged at offset 36"));
}

TEST_F(ServerTest, AFullDiskTurnsHealthUntilThereIsRoomAgain) {
  ServerProcess server(home());
  const auto limit_files_to = [&](rlim_t bytes) {
    const rlimit limit{bytes, RLIM_INFINITY};
    ASSERT_EQ(prlimit(server.pid(), RLIMIT_FSIZE, &limit, nullptr), 0);
  };
  Client client({server.address()});
  // Enough to put every data file above a limit that the log stays below.
  std::vector<v1::DecideResponse> decisions(500);
  for (v1::DecideResponse& decision : decisions) decision = Must(client.Decide({}));
  Must(client.Report(SpendOne(decisions[0])));
  limit_files_to(10'000);

  EXPECT_THAT(client.Report(SpendOne(decisions[1])), Fails(kUnavailable, "File too large"));
  ASSERT_TRUE(server.AwaitLog("not serving"));
  EXPECT_EQ(Health(server), kNotServing);
  EXPECT_EQ(HttpStatus(server, "/readyz"), 503);
  EXPECT_EQ(HttpStatus(server, "/livez"), 200);

  limit_files_to(RLIM_INFINITY);
  ASSERT_TRUE(server.AwaitLog("the disk works again"));
  EXPECT_EQ(Health(server), kServing);
  Must(client.Report(SpendOne(decisions[1])));
  EXPECT_EQ(Must(client.GetStatus()).resources(0).used(), 2);
}

}  // namespace
}  // namespace bursar
