// Who is let in, by the real server.
#include <httplib.h>
#include <sys/resource.h>

#include <csignal>
#include <cstdlib>
#include <map>

#include "client/library/client.h"
#include "server/base/exit_code.h"
#include "tests/end_to_end/certificate.h"
#include "tests/end_to_end/server_process.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using absl::StatusCode;
using testing::HasSubstr;
using Codes = std::map<std::string, StatusCode>;

constexpr const char* kCallerToken = "the-token-of-callers";
constexpr const char* kOperatorToken = "the-token-of-operators";

// Each call is one that succeeds if it is let in.
Codes CallEveryMethod(const ClientOptions& options) {
  Client client(options);
  const absl::StatusOr<v1::DecideResponse> decision = client.Decide({});
  v1::ReportRequest report;
  if (decision.ok()) report.set_decision_id(decision->decision_id());
  v1::UpdateConfigRequest update;
  *update.mutable_config() = ConfigFrom("arms: [{name: a}, {name: b}]");
  update.set_expected_version(1);
  const absl::Status released = client.ReleaseReplica({}).status();  // There is no fleet.
  return {
      {"Decide", decision.status().code()},
      {"Report", client.Report(report).status().code()},
      {"BatchDecide", client.BatchDecide({}).status().code()},
      {"BatchReport", client.BatchReport({}).status().code()},
      {"GetStatus", client.GetStatus().status().code()},
      {"GetConfig", client.GetConfig().status().code()},
      {"UpdateConfig", client.UpdateConfig(update).status().code()},
      {"PutItems", client.PutItems({}).status().code()},
      {"GetItems", client.GetItems({}).status().code()},
      {"RemoveItems", client.RemoveItems({}).status().code()},
      {"ReleaseReplica", absl::IsFailedPrecondition(released) ? StatusCode::kOk : released.code()},
      {"Backup",
       client.Backup([](absl::string_view /*bytes*/) { return absl::OkStatus(); }).code()}};
}

// From the service's own list, so that a new method cannot go untested.
Codes ForEveryMethod(StatusCode code) {
  const google::protobuf::ServiceDescriptor& service =
      *v1::DecideRequest::descriptor()->file()->service(0);
  Codes codes;
  for (int i = 0; i < service.method_count(); ++i) codes[service.method(i)->name()] = code;
  return codes;
}

class SecurityTest : public testing::Test {
 protected:
  SecurityTest() { home_.Write("instance.yaml", InstanceFileFrom("arms: [{name: a}]")); }

  std::vector<std::string> WithTokens(std::vector<std::string> settings = {}) const {
    settings.push_back("BURSAR_CALLER_TOKEN_FILE=" + home_.Write("callers", kCallerToken));
    settings.push_back("BURSAR_OPERATOR_TOKEN_FILE=" + home_.Write("operators", kOperatorToken));
    return settings;
  }

  std::vector<std::string> WithTls(std::vector<std::string> settings = {}) const {
    Issue("server");
    settings.push_back("BURSAR_TLS_CERT=" + home_.Path("server.crt"));
    settings.push_back("BURSAR_TLS_KEY=" + home_.Path("server.key"));
    return settings;
  }

  void Issue(const std::string& name) const { IssueCertificate(home_, name); }

  std::string Pem(const std::string& name) const { return ReadFile(home_.Path(name)); }

  ClientOptions Trusting(const ServerProcess& server, const std::string& authority,
                         const std::string& own = "") const {
    return {.address = server.address(),
            .tls = TlsOptions{Pem(authority + ".crt"), Pem(own + ".crt"), Pem(own + ".key")}};
  }

  const ScratchDirectory& home() const { return home_; }

 private:
  ScratchDirectory home_;
};

TEST_F(SecurityTest, EveryMethodNeedsATokenAndOnlyAnOperatorsChangesOrCopies) {
  ServerProcess server(home(), WithTokens());
  const auto with = [&](const std::string& token) {
    return ClientOptions{.address = server.address(), .token = token};
  };
  for (const char* token : {"", "the-token-of-callerS"}) {
    EXPECT_EQ(CallEveryMethod(with(token)), ForEveryMethod(StatusCode::kUnauthenticated));
  }
  EXPECT_EQ(CallEveryMethod(with("two\nlines")), ForEveryMethod(StatusCode::kInvalidArgument));
  EXPECT_EQ(Must(Client(with(kCallerToken)).GetStatus()).decisions(), 0);
  Codes for_callers = ForEveryMethod(StatusCode::kOk);
  for_callers["UpdateConfig"] = for_callers["Backup"] = for_callers["ReleaseReplica"] =
      for_callers["PutItems"] = for_callers["RemoveItems"] = StatusCode::kPermissionDenied;
  EXPECT_EQ(CallEveryMethod(with(kCallerToken)), for_callers);
  EXPECT_EQ(CallEveryMethod(with(kOperatorToken)), ForEveryMethod(StatusCode::kOk));

  EXPECT_EQ(Call(server, {"status"}).exit_code, kExitNotAllowed);
  EXPECT_EQ(Call(server, {"pause", "--token-file", home().Path("callers")}).exit_code,
            kExitNotAllowed);
  EXPECT_EQ(Call(server, {"load", "--count", "9", "--warm-up", "0s", "--json", "--token-file",
                          home().Path("callers")})
                .json()["decide"]["succeeded"],
            9);
  server.Stop(SIGTERM);
  EXPECT_THAT(server.log(), testing::Not(HasSubstr("the-token")));
}

TEST_F(SecurityTest, TheAdminPortTellsOnlyItsHealthWithoutAToken) {
  ServerProcess server(home(), WithTls(WithTokens()));
  httplib::Client client("https://" + server.admin_address());
  client.set_ca_cert_path(home().Path("server.crt"));
  for (const char* path : {"/", "/metrics"}) {
    EXPECT_EQ(client.Get(path)->status, 401);
    EXPECT_EQ(client.Get(path, {{"Authorization", "Bearer wrong"}})->status, 401);
    EXPECT_EQ(client.Get(path, {{"Authorization", absl::StrCat("Bearer ", kCallerToken)}})->status,
              200);
    EXPECT_EQ(
        client.Get(path, {httplib::make_basic_authentication_header("", kOperatorToken)})->status,
        200);
  }
  EXPECT_EQ(client.Get("/livez")->body, "ok\n");
  EXPECT_EQ(client.Get("/readyz")->body, "ok\n");
  EXPECT_FALSE(httplib::Client("http://" + server.admin_address()).Get("/livez"));

  ClientOptions caller = Trusting(server, "server");
  caller.token = kCallerToken;
  const rlimit no_room{0, RLIM_INFINITY};
  ASSERT_EQ(prlimit(server.pid(), RLIMIT_FSIZE, &no_room, nullptr), 0);
  EXPECT_THAT(Client(caller).Decide({}), Fails(kUnavailable, "File too large"));
  EXPECT_EQ(client.Get("/readyz")->body, "not ready\n");
}

TEST_F(SecurityTest, MutualTlsLetsInOnlyTheAuthoritysClients) {
  Issue("friend");
  Issue("stranger");
  const ServerProcess server(home(),
                             WithTls({"BURSAR_TLS_CLIENT_CA=" + home().Path("friend.crt")}));
  for (const ClientOptions& options :
       {ClientOptions{server.address()}, Trusting(server, "server"),
        Trusting(server, "server", "stranger"), Trusting(server, "stranger", "friend")}) {
    EXPECT_EQ(CallEveryMethod(options), ForEveryMethod(StatusCode::kUnavailable));
  }
  EXPECT_EQ(CallEveryMethod(Trusting(server, "server", "friend")), ForEveryMethod(StatusCode::kOk));
  for (const auto& [name, exit_code] :
       {std::pair("bursar", kExitSuccess), std::pair("other", kExitUnavailable)}) {
    EXPECT_EQ(Call(server, {"status", "--ca", home().Path("server.crt"), "--client-cert",
                            home().Path("friend.crt"), "--client-key", home().Path("friend.key"),
                            "--server-name", name})
                  .exit_code,
              exit_code);
  }
}

TEST_F(SecurityTest, NewCertificatesAreTakenUpOnlyOnceTheyAreWhole) {
  Issue("next");
  ServerProcess server(home(), WithTls());
  const ClientOptions old_trust = Trusting(server, "server");
  Client connected(old_trust);
  // The files are looked at when someone connects, at most once a second.
  const auto connect_until = [&](const std::string& logged) {
    for (int attempt = 0; attempt < 600 && server.log().find(logged) == std::string::npos;
         ++attempt) {
      Client(old_trust).GetStatus().IgnoreError();
      absl::SleepFor(absl::Milliseconds(100));
    }
  };
  home().Write("server.crt", Pem("next.crt"));
  connect_until("is not the key of");
  EXPECT_THAT(server.log(), HasSubstr("keeping the old certificates"));
  EXPECT_OK(connected.GetStatus());

  home().Write("server.key", Pem("next.key"));
  connect_until("reloaded the certificates");
  EXPECT_OK(Client(Trusting(server, "next")).GetStatus());
  EXPECT_THAT(Client(old_trust).GetStatus(), Fails(kUnavailable, ""));
  EXPECT_OK(connected.GetStatus());
  httplib::Client admin("https://" + server.admin_address());
  admin.set_ca_cert_path(home().Path("next.crt"));
  EXPECT_TRUE(admin.Get("/livez"));
}

TEST_F(SecurityTest, RefusesToStartOpenOrWithUnusableFiles) {
  Issue("other");
  const std::string other = home().Path("other.crt");
  const std::string other_key = home().Path("other.key");
  const std::string expired = home().Path("expired.crt");
  ASSERT_EQ(std::system(absl::StrCat("openssl x509 -days -1 -in ", other, " -key ", other_key,
                                     " -out ", expired)
                            .c_str()),
            0);
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases = {
      {{"BURSAR_LISTEN=0.0.0.0:0"}, "anyone who reaches 0.0.0.0:0"},
      {{"BURSAR_LISTEN=0.0.0.0:0", "BURSAR_ALLOW_UNAUTHENTICATED=false"}, "anyone who reaches"},
      {WithTls({"BURSAR_LISTEN=[::]:0"}), "anyone who reaches [::]:0"},
      {WithTls({"BURSAR_ADMIN_LISTEN=0.0.0.0:0", "BURSAR_TLS_CLIENT_CA=" + other}),
       "anyone who reaches"},
      {{"BURSAR_TLS_CLIENT_CA=" + other}, "needs both --tls-cert and --tls-key"},
      {WithTls({"BURSAR_TLS_CERT=" + other}), "is not the key of"},
      {WithTls({"BURSAR_TLS_KEY=" + other}), "holds no private key"},
      {WithTls({"BURSAR_TLS_CLIENT_CA=" + home().Write("empty", "")}), "holds no certificate"},
      {{"BURSAR_TLS_CERT=" + expired, "BURSAR_TLS_KEY=" + other_key}, "--tls-cert has expired"},
      {{"BURSAR_CALLER_TOKEN_FILE=" + home().Path("missing")}, "cannot open"}};
  for (const auto& [settings, message] : cases) {
    ServerProcess server(home(), settings);
    EXPECT_EQ(server.Stop(SIGTERM), kExitBadInput) << message;
    EXPECT_THAT(server.log(), HasSubstr(message));
  }
}

TEST_F(SecurityTest, AFlagOutranksItsVariableAndCannotBeEmpty) {
  const ServerProcess server(home(), WithTokens());
  setenv("BURSAR_SERVER", ("unix:" + home().Path("none")).c_str(), 1);
  setenv("BURSAR_TOKEN_FILE", home().Path("operators").c_str(), 1);
  const Ran by_flag =
      RunCommand({"pause", "--server", server.address(), "--token-file", home().Path("callers")});
  const Ran by_variable = RunCommand({"pause", "--server", server.address()});
  unsetenv("BURSAR_SERVER");
  unsetenv("BURSAR_TOKEN_FILE");
  EXPECT_THAT(by_flag.err, HasSubstr("needs an operator's token"));
  EXPECT_EQ(by_variable.exit_code, kExitSuccess) << by_variable.err;
  EXPECT_EQ(RunCommand({"status", "--server", server.address(), "--ca", ""}).exit_code, kExitUsage);
}

TEST_F(SecurityTest, AUnixSocketIsNotStolenAndOutlivesACrash) {
  const std::string listen = "BURSAR_LISTEN=unix:" + home().Path("socket");
  for (int run = 0; run < 2; ++run) {
    const ServerProcess server(home(), {listen});
    EXPECT_EQ(
        ServerProcess(home(), {listen, "BURSAR_DATA_DIR=" + home().Path("other")}).Stop(SIGTERM),
        kExitUnavailable);
    EXPECT_EQ(Call(server, {"decide"}).exit_code, kExitSuccess);
    EXPECT_EQ(std::filesystem::status(home().Path("socket")).permissions(),
              std::filesystem::perms{0660});
  }
}

TEST_F(SecurityTest, AllThatItWritesIsPrivateToItsOwner) {
  const mode_t mask = umask(0);
  ServerProcess server(home(), {"BURSAR_DECISION_LOG=" + home().Path("data/log")});
  Call(server, {"decide"});
  Call(server, {"data", "backup", home().Path("data/backup")});
  server.Stop(SIGTERM);
  umask(mask);
  std::vector<std::filesystem::path> paths(
      std::filesystem::recursive_directory_iterator(home().Path("data")), {});
  paths.emplace_back(home().Path("data"));
  EXPECT_EQ(paths.size(), 8);
  for (const std::filesystem::path& path : paths) {
    EXPECT_EQ(std::filesystem::status(path).permissions() & std::filesystem::perms{077},
              std::filesystem::perms::none)
        << path;
  }
}

}  // namespace
}  // namespace bursar
