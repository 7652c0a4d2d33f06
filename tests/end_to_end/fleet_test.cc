// Real replicas, as their users see them.
#include <absl/strings/match.h>
#include <httplib.h>

#include <csignal>
#include <iostream>
#include <random>

#include "bursar/fleet/v1/peer.grpc.pb.h"
#include "client/library/channel.h"
#include "client/simulation/local_endpoint.h"
#include "client/simulation/simulation.h"
#include "server/base/exit_code.h"
#include "tests/end_to_end/certificate.h"
#include "tests/end_to_end/real_fleet.h"
#include "tests/support/fakes.h"

namespace bursar {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

constexpr const char* kStall = R"(
arms: [{name: good}, {name: poor}]
resources: [{name: spend, max: 1}]
constraints: [{resource: spend, at_most: 1e6}]
)";

v1::ReportRequest ReportOn(const v1::DecideResponse& decision) {
  v1::ReportRequest report;
  report.set_decision_id(decision.decision_id());
  report.mutable_outcome()->set_reward(decision.arm() == "good" ? 1 : 0);
  (*report.mutable_outcome()->mutable_consumption())["spend"] = 1;
  return report;
}

httplib::Response Fetch(const ServerProcess& server, const std::string& path) {
  return httplib::Client("http://" + server.admin_address()).Get(path).value();
}

class ThreeReplicas : public testing::Test {
 public:
  ThreeReplicas() {
    etcd.StartAll();
    fleet.Join({"a", "b", "c"});
  }

  Client ClientOf(const std::string& name) { return Client({.address = fleet[name].address()}); }
  v1::ReportRequest DecideAt(const std::string& name) {
    return ReportOn(Must(ClientOf(name).Decide({})));
  }

  EtcdCluster etcd{3};
  RealFleet fleet{etcd, kStall};
};

TEST_F(ThreeReplicas, AReportIsBookedOnceWhicheverReplicaGetsIt) {
  const v1::ReportRequest of_a = DecideAt("a");
  EXPECT_FALSE(Must(ClientOf("b").Report(of_a)).duplicate());
  EXPECT_TRUE(Must(ClientOf("c").Report(of_a)).duplicate());

  v1::BatchReportRequest batch;
  for (const char* name : {"c", "a", "b", "b", "c"}) *batch.add_requests() = DecideAt(name);
  *batch.add_requests() = batch.requests(0);
  batch.mutable_requests(2)->mutable_outcome()->set_reward(1e300);
  batch.mutable_requests(3)->mutable_decision_id()->back() = '-';
  fleet["a"].Stop(SIGKILL);
  std::vector<absl::StatusCode> codes;
  const v1::BatchReportResponse answers = Must(ClientOf("c").BatchReport(batch));
  for (const auto& result : answers.results()) codes.push_back(ToStatus(result.error()).code());
  constexpr auto kOk = absl::StatusCode::kOk;
  EXPECT_THAT(codes, testing::ElementsAre(kOk, kUnavailable, kInvalid,
                                          testing::AnyOf(kNotFound, kUnavailable), kOk, kOk));
  EXPECT_TRUE(answers.results(5).response().duplicate());
  EXPECT_THAT(ClientOf("b").Report(batch.requests(1)), Fails(kUnavailable, "replica 'a'"));

  fleet.Start("a");
  EXPECT_TRUE(Eventually([&] { return ClientOf("b").Report(batch.requests(1)).ok(); }));
  EXPECT_TRUE(Eventually(
      [&] { return absl::IsNotFound(ClientOf("a").Report(batch.requests(3)).status()); }));
  EXPECT_TRUE(Eventually([&] { return fleet.StatusAt("c").resources(0).used() == 4; }));
}

TEST_F(ThreeReplicas, TheStatusShowsTheTotalsAndEachReplica) {
  for (const char* name : {"a", "a", "a", "b"}) Must(ClientOf(name).Report(DecideAt(name)));
  DecideAt("c");
  v1::GetStatusResponse status;
  ASSERT_TRUE(Eventually([&] {
    status = fleet.StatusAt("b");
    return status.arms(0).decisions() + status.arms(1).decisions() == 5;
  }));
  EXPECT_EQ(status.decisions(), 5);
  EXPECT_EQ(status.open_decisions(), 1);
  EXPECT_EQ(status.reports().booked(), 4);
  EXPECT_EQ(status.resources(0).ShortDebugString(), R"(name: "spend" used: 4 held: 1)");
  EXPECT_EQ(status.constraints(0).progress(), 4);
  EXPECT_EQ(status.fleet().replicas(0).resources(0).used(), 3);

  EXPECT_EQ(fleet["a"].Stop(SIGTERM), kExitSuccess);
  fleet["c"].Stop(SIGKILL);
  ASSERT_TRUE(
      Eventually([&] { return absl::StrContains(Call(fleet["b"], {"status"}).out, " down "); }));
  EXPECT_THAT(Call(fleet["b"], {"status"}).out,
              testing::AllOf(ContainsRegex("\na +stopped .* 3 +0 +0\n"), ContainsRegex("\nb +up "),
                             ContainsRegex("\nspend +4 "), HasSubstr("bursar release")));
  EXPECT_THAT(Fetch(fleet["b"], "/").body, HasSubstr("<tr><td>c<td>down<td>127.0.0.1:"));
  // So that Prometheus can add them up.
  EXPECT_THAT(Fetch(fleet["b"], "/metrics").body,
              testing::AllOf(HasSubstr("\nbursar_decisions_total 1\n"),
                             ContainsRegex("bursar_constraint_progress[^\n]* 4\n")));

  EXPECT_THAT(Call(fleet["b"], {"release", "c"}).out,
              testing::AllOf(HasSubstr("may be exceeded"), HasSubstr("Nothing was changed")));
  EXPECT_GT(fleet.StatusAt("b").fleet().replicas(2).unspent_grants().at("spend cap"), 0);
  EXPECT_THAT(Call(fleet["b"], {"release", "c", "--accept-risk"}).out, HasSubstr("Released."));
  EXPECT_EQ(fleet.StatusAt("b").fleet().replicas(2).unspent_grants().at("spend cap"), 0);
}

TEST_F(ThreeReplicas, AnUpdateReachesAllAndANewReplicaStartsFromAPeersModels) {
  Client a = ClientOf("a");
  for (int i = 0; i < 300; ++i) Must(a.Report(ReportOn(Must(a.Decide({})))));
  const std::string raised =
      fleet.home().Write("raised.yaml", InstanceFileFrom(Replaced(kStall, "1e6", "2e6")));
  const ServerProcess& early = fleet.Start("d", {"BURSAR_CONFIG=" + raised});
  EXPECT_THAT(early.log(), HasSubstr("it has 2000000, and the fleet 1000000"));
  EXPECT_EQ(fleet["d"].Stop(0), kExitBadInput);

  fleet["c"].Signal(SIGSTOP);
  const Ran applied = Call(fleet["b"], {"apply", raised});
  fleet["c"].Signal(SIGCONT);
  EXPECT_THAT(applied.out, HasSubstr("as version 2"));
  EXPECT_THAT(applied.err, HasSubstr("replica 'c' has not confirmed"));
  for (const char* name : {"a", "c"})
    EXPECT_TRUE(Eventually([&] { return fleet.StatusAt(name).constraints(0).target() == 2e6; }));

  ASSERT_TRUE(fleet.Start("d", {"BURSAR_CONFIG=" + raised}).AwaitLog("joined the fleet"));
  const v1::DecideResponse first =
      Must(ClientOf("d").Decide(Proto<v1::DecideRequest>("dry_run: true")));
  EXPECT_NEAR(first.explanation().arms(0).reward(), 1, 0.05);
  EXPECT_GT(first.explanation().arms(0).probability(), 0.9);

  EXPECT_THAT(fleet.Start("second", {"BURSAR_REPLICA=a"}).log(), HasSubstr("is in use"));
  EXPECT_EQ(fleet["second"].Stop(0), kExitBadInput);
}

TEST(RealFleet, AReplicaThatStartsBeforeEtcdServesItsStatusAndWaits) {
  EtcdCluster etcd(1);
  RealFleet fleet(etcd, kStall);
  const ServerProcess& a = fleet.Start("a");
  EXPECT_THAT(Client({.address = a.address()}).Decide({}), Fails(kUnavailable, "not joined"));
  EXPECT_THAT(Call(a, {"status"}).out, HasSubstr("gets no grants: etcd at 127.0.0.1:"));
  EXPECT_EQ(Fetch(a, "/readyz").status, 503);
  etcd.StartAll();
  EXPECT_TRUE(Eventually([&] { return Fetch(a, "/readyz").status == 200; }));
  EXPECT_OK(Client({.address = a.address()}).Decide({}));
}

TEST(RealFleet, FlagsThatWouldMisleadAreRefused) {
  const EtcdCluster etcd(1);
  RealFleet fleet(etcd, kStall);
  EXPECT_THAT(fleet.Start("a", {"BURSAR_ADVERTISE=0.0.0.0:7460"}).log(), HasSubstr("can call"));
  EXPECT_THAT(fleet.Start("a", {"BURSAR_REPLICA="}).log(), HasSubstr("--etcd requires --replica"));
  EXPECT_THAT(fleet.Start("a", {"BURSAR_ETCD=", "BURSAR_REPLICA="}).log(),
              HasSubstr("BURSAR_ETCD: is empty"));
}

TEST(RealFleet, TlsAndTokensCoverEtcdAndTheOtherReplicas) {
  const ScratchDirectory keys;
  for (const char* name : {"etcd", "replica"}) IssueCertificate(keys, name);
  const std::string certificate = keys.Path("replica.crt");
  const std::string key = keys.Path("replica.key");
  EtcdCluster etcd(1,
                   {"--cert-file=" + keys.Path("etcd.crt"), "--key-file=" + keys.Path("etcd.key"),
                    "--client-cert-auth", "--trusted-ca-file=" + certificate});
  etcd.StartAll();
  RealFleet fleet(
      etcd, kStall,
      {"BURSAR_ETCD_CA=" + keys.Path("etcd.crt"), "BURSAR_ETCD_CERT=" + certificate,
       "BURSAR_ETCD_KEY=" + key, "BURSAR_TLS_CERT=" + certificate, "BURSAR_TLS_KEY=" + key,
       "BURSAR_TLS_CLIENT_CA=" + certificate,
       "BURSAR_CALLER_TOKEN_FILE=" + keys.Write("caller", "the-token-of-callers"),
       "BURSAR_OPERATOR_TOKEN_FILE=" + keys.Write("operator", "the-token-of-operators")});
  fleet.Join({"a", "b"});
  const auto options = [&](const std::string& name) {
    return ClientOptions{
        .address = fleet[name].address(),
        .token = "the-token-of-callers",
        .tls = TlsOptions{ReadFile(certificate), ReadFile(certificate), ReadFile(key)}};
  };
  const v1::ReportRequest report = ReportOn(Must(Client(options("a")).Decide({})));
  EXPECT_OK(Client(options("b")).Report(report));

  // A caller's token does not get the models, and a replica with other tokens is no peer.
  grpc::ClientContext context;
  AddToken("the-token-of-callers", context);
  fleet::v1::Peer::Stub peer(OpenChannel(options("a")));
  EXPECT_EQ(peer.GetModels(&context, {})->Finish().error_code(), grpc::PERMISSION_DENIED);
  fleet.Start("c", {"BURSAR_OPERATOR_TOKEN_FILE=" + keys.Write("other", "some-other-operator")});
  EXPECT_THAT(Client(options("c")).Report(report), Fails(kUnavailable, "token"));
  fleet.Start("d", {"BURSAR_PEER_CA=" + keys.Path("etcd.crt")});
  EXPECT_THAT(Client(options("d")).Report(report), Fails(kUnavailable, "did not answer"));
  EXPECT_THAT(fleet.Start("e", {"BURSAR_ETCD_CA=" + certificate}).log(),
              HasSubstr("getting no grants"));
}

// Decisions go to the replicas as 13 to 5 to 2, and reports to any of them.
class UnevenBalancer final : public Endpoint {
 public:
  explicit UnevenBalancer(RealFleet& fleet) {
    for (const char* name : {"a", "b", "c"})
      clients_.push_back(std::make_unique<Client>(ClientOptions{.address = fleet[name].address()}));
  }

  absl::StatusOr<v1::BatchDecideResponse> BatchDecide(
      const v1::BatchDecideRequest& request) override {
    return clients_[shares_(random_)]->BatchDecide(request);
  }
  absl::StatusOr<v1::BatchReportResponse> BatchReport(
      const v1::BatchReportRequest& request) override {
    return clients_[random_() % clients_.size()]->BatchReport(request);
  }
  absl::StatusOr<v1::GetStatusResponse> GetStatus() override { return clients_[0]->GetStatus(); }
  absl::StatusOr<v1::InstanceConfig> GetConfig() override { return clients_[0]->GetConfig(); }

 private:
  std::vector<std::unique_ptr<Client>> clients_;
  std::mt19937_64 random_{1};
  std::discrete_distribution<size_t> shares_{13, 5, 2};
};

TEST(RealFleet, ThreeReplicasEarnNearlyAsMuchAsOneServer) {
  const Scenario bidding = Must(FindScenario("bidding"));
  SimulationOptions options;
  if (const char* seed = std::getenv("BURSAR_SEED")) options.setup.seed = std::stoull(seed);
  const std::string yaml = bidding.InstanceFile(options.setup);
  const double optimum = Must(Optimum(bidding, options.setup, options.setup.rounds));
  const auto percent_earned = [&](const char* who, Endpoint& endpoint) {
    const SimulationResult result = Must(Simulate(bidding, endpoint, options));
    const double percent = 100 * result.expected_reward.value_or(0) / optimum;
    std::cout << who << ": " << percent << "% of the optimum, a return of "
              << result.status.constraints(1).progress() << "\n";
    EXPECT_GT(result.status.constraints(1).progress(),
              0.995 * result.status.constraints(1).target());
    return percent;
  };
  SeededEntropy entropy;
  const double alone =
      percent_earned("one server", *Must(MakeLocalEndpoint(ConfigFrom(yaml), entropy)));

  EtcdCluster etcd(3);
  etcd.StartAll();
  RealFleet fleet(etcd, yaml);
  fleet.Join({"a", "b", "c"});
  UnevenBalancer balancer(fleet);
  EXPECT_GT(percent_earned("three replicas", balancer), alone - 3);
}

}  // namespace
}  // namespace bursar
