// Callers that crowd the real server, give up on it, or meet its stop.
#include <absl/time/clock.h>
#include <arpa/inet.h>
#include <httplib.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include <atomic>
#include <csignal>
#include <thread>

#include "bursar/v1/bursar.grpc.pb.h"
#include "client/library/channel.h"
#include "server/base/address.h"
#include "server/base/exit_code.h"
#include "tests/end_to_end/server_process.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

// Connections to a loopback port that say nothing.
class Crowd {
 public:
  Crowd(const std::string& address, size_t size) {
    const auto port = static_cast<uint16_t>(Must(Address::Parse(address)).port);
    const sockaddr_in server{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {}};
    while (sockets_.size() < size) {
      sockets_.push_back(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
      if (connect(sockets_.back(), reinterpret_cast<const sockaddr*>(&server), sizeof server) != 0)
        break;
    }
  }
  ~Crowd() { std::ranges::for_each(sockets_, close); }

  // How many the server has not closed.
  size_t StillOpen() const {
    return std::ranges::count_if(sockets_, [](int socket) {
      char byte = 0;
      return recv(socket, &byte, 1, MSG_DONTWAIT) < 0 && errno == EAGAIN;
    });
  }

 private:
  std::vector<int> sockets_;
};

class Connections : public testing::Test {
 public:
  Connections() {
    home.Write("instance.yaml", InstanceFileFrom(R"(horizon: {decisions: 1e9}
arms: [{range: {from: 1, to: 200, count: 200}}]
resources: [{name: spend, max: 1}])"));
  }

  ScratchDirectory home;
};

TEST_F(Connections, EveryCallThatMeetsACleanStopGetsItsAnswerOrUnavailable) {
  std::atomic<int> booked = 0;
  for (int stops = 0; stops < 10; ++stops) {
    ServerProcess server(home);
    Client client({server.address()});
    ASSERT_GE(Must(client.GetStatus()).reports().booked(), booked);
    const int stop_at = booked + 200;
    std::vector<std::jthread> callers(16);
    for (std::jthread& caller : callers) {
      caller = std::jthread([&] {
        absl::Status last;
        for (v1::ReportRequest report; last.ok();) {
          const absl::StatusOr<v1::DecideResponse> decision = client.Decide({});
          if (decision.ok()) report.set_decision_id(decision->decision_id());
          last = decision.ok() ? client.Report(report).status() : decision.status();
          if (last.ok() && ++booked == stop_at) server.Signal(SIGTERM);
        }
        EXPECT_EQ(last.code(), kUnavailable) << last;
      });
    }
    callers.clear();
    EXPECT_EQ(server.Stop(SIGTERM), kExitSuccess);
  }
}

TEST_F(Connections, CallersThatGaveUpDuringAStallLeaveNoHolds) {
  ServerProcess server(home);
  Client patient({server.address()});
  Client hasty({server.address(), absl::Milliseconds(200)});
  ASSERT_TRUE(Eventually([&] { return hasty.GetStatus().ok(); }));
  server.Signal(SIGSTOP);
  ASSERT_TRUE(Eventually([&] { return !hasty.GetStatus().ok(); }));
  std::vector<std::jthread> callers(100);
  for (size_t i = 0; i < callers.size(); ++i) {
    callers[i] = std::jthread([&, i] {
      const auto two = Proto<v1::BatchDecideRequest>("requests {} requests {}");
      EXPECT_FALSE(i % 2 == 0 ? hasty.Decide({}).ok() : hasty.BatchDecide(two).ok());
    });
  }
  callers.clear();
  server.Signal(SIGCONT);
  // It comes after them on their connection.
  ASSERT_TRUE(Eventually([&] { return hasty.GetStatus().ok(); }));
  EXPECT_TRUE(Eventually([&] { return Must(patient.GetStatus()).open_decisions() == 0; }));
  EXPECT_LT(Must(patient.GetStatus()).decisions(), 150);
}

TEST_F(Connections, AServerRaisesItsLimitOfFilesAndStopsCleanlyAtTheHardOne) {
  rlimit usual{};
  ASSERT_EQ(getrlimit(RLIMIT_NOFILE, &usual), 0);
  const rlimit low{200, usual.rlim_max};
  ASSERT_EQ(setrlimit(RLIMIT_NOFILE, &low), 0);
  // UBSan's check of a vptr opens a pipe, and takes the lack of one for a bad pointer.
  setenv("UBSAN_OPTIONS", ("suppressions=" + home.Write("ubsan", "vptr:*\n")).c_str(), 1);
  ServerProcess server(home);
  unsetenv("UBSAN_OPTIONS");
  ASSERT_EQ(setrlimit(RLIMIT_NOFILE, &usual), 0);
  {
    const Crowd crowd(server.address(), 300);
    Must(Client({server.address()}).Decide({}));
  }

  const rlimit hard{100, 100};
  ASSERT_EQ(prlimit(server.pid(), RLIMIT_NOFILE, &hard, nullptr), 0);
  const Crowd crowd(server.address(), 150);
  ASSERT_TRUE(server.AwaitLog("stopping"));
  EXPECT_EQ(server.Stop(SIGTERM), kExitUnavailable);
  EXPECT_THAT(server.log(), testing::HasSubstr("no more connections could be accepted"));
  EXPECT_THAT(ServerProcess(home).log(), testing::Not(testing::HasSubstr("did not stop cleanly")));
}

// Each would be closed before the check had its turn, if it kept the check waiting.
TEST_F(Connections, IdleOnesDoNotKeepAHealthCheckWaiting) {
  const ServerProcess server(home);
  EXPECT_TRUE(Eventually([&] {
    const Crowd crowd(server.admin_address(), 4);
    return httplib::Client("http://" + server.admin_address()).Get("/livez") &&
           crowd.StillOpen() == 4;
  }));
}

TEST_F(Connections, ACallerThatOnlyPingsKeepsItsConnection) {
  const ServerProcess server(home);
  grpc::ChannelArguments pings;
  pings.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 1000);
  pings.SetInt(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  pings.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  const auto channel = OpenChannel(ClientOptions{server.address()}, pings);
  ASSERT_TRUE(channel->WaitForConnected(gpr_inf_future(GPR_CLOCK_REALTIME)));
  // By default the server would close it at the fourth ping.
  EXPECT_FALSE(channel->WaitForStateChange(
      GRPC_CHANNEL_READY, std::chrono::system_clock::now() + std::chrono::seconds(7)));
}

TEST_F(Connections, ABatchWithExplanationsFitsWhatItsCallerAccepts) {
  const ServerProcess server(home);
  v1::BatchDecideRequest batch;
  for (int i = 0; i < 500; ++i) batch.add_requests()->set_explain(true);
  v1::Bursar::Stub plain(grpc::CreateChannel(server.address(), grpc::InsecureChannelCredentials()));
  grpc::ClientContext context;
  v1::BatchDecideResponse answers;
  ASSERT_OK(FromGrpc(plain.BatchDecide(&context, batch, &answers)));
  EXPECT_EQ(answers.results(0).response().explanation().arms().size(), 200);
  EXPECT_TRUE(answers.results(499).response().explanation().omitted());
  EXPECT_NE(answers.results(499).response().decision_id(), "");

  answers = Must(Client({server.address()}).BatchDecide(batch));
  EXPECT_EQ(answers.results(499).response().explanation().arms().size(), 200);
}

TEST_F(Connections, RoundRobinSpreadsTheCallsOverAllAddresses) {
  const ServerProcess first(home);
  const ServerProcess second(home, {"BURSAR_DATA_DIR=" + home.Path("second")});
  Client client({.address = absl::StrCat("ipv4:", first.address(), ",", second.address()),
                 .round_robin = true});
  EXPECT_TRUE(Eventually([&] {
    Must(client.Decide({}));
    return Must(Client({first.address()}).GetStatus()).decisions() > 0 &&
           Must(Client({second.address()}).GetStatus()).decisions() > 0;
  }));
}

}  // namespace
}  // namespace bursar
