// What keeps a real fleet and its callers going over the months.
#include <absl/strings/match.h>

#include "client/library/channel.h"
#include "tests/end_to_end/real_fleet.h"

namespace bursar {
namespace {

constexpr const char* kOneArm = "arms: [{name: buy}]";

// The first block of shell under the heading.
std::string CommandsOfTheManual(const std::string& page, const std::string& heading) {
  const std::string text = ReadFile(page);
  const size_t start = text.find("```sh\n", text.find(heading)) + 6;
  return text.substr(start, text.find("```", start) - start);
}

TEST(FleetUpkeep, TheManualsCommandsBringAFullEtcdBack) {
  EtcdCluster etcd(1);
  etcd.Set("ETCD_QUOTA_BACKEND_BYTES=2000000");
  etcd.StartAll();
  RealFleet fleet(etcd, kOneArm);
  fleet.Join({"a"});
  const auto trouble = [&] { return fleet.StatusAt("a").fleet().trouble(); };
  const std::string ballast = fleet.home().Write("ballast", std::string(100'000, 'x'));
  EXPECT_ANY_THROW(for (int i = 0; i < 1000; ++i) etcd.Control("put ballast <" + ballast));
  ASSERT_TRUE(Eventually([&] { return absl::StrContains(trouble(), "database space exceeded"); }));

  const std::string script =
      fleet.home().Write("mend.sh", CommandsOfTheManual("docs/fleet.md", "When etcd is full"));
  const std::string mend = absl::StrCat("ETCDCTL_ENDPOINTS=", etcd.endpoints(), " sh -e ", script);
  ASSERT_EQ(std::system(mend.c_str()), 0);
  EXPECT_NO_THROW(etcd.Control("put ballast <" + ballast));
  EXPECT_TRUE(Eventually([&] { return trouble().empty(); }));
}

TEST(FleetUpkeep, AReplicaAsksItsCallersToConnectAnewAndFailsNoCallForIt) {
  EtcdCluster etcd(1);
  etcd.StartAll();
  RealFleet fleet(etcd, kOneArm, {"BURSAR_MAX_CONNECTION_AGE=200ms"});
  fleet.Join({"a"});
  Client client({fleet["a"].address()});
  for (int i = 0; i < 5; ++i) {
    const auto channel = OpenChannel(ClientOptions{fleet["a"].address()});
    ASSERT_TRUE(channel->WaitForConnected(gpr_inf_future(GPR_CLOCK_REALTIME)));
    // It has no thread of its own to hear of the end, but a wait lends it one.
    ASSERT_TRUE(Eventually([&] {
      EXPECT_OK(client.Decide({}));
      return channel->WaitForStateChange(
          GRPC_CHANNEL_READY, std::chrono::system_clock::now() + std::chrono::milliseconds(1));
    }));
  }
}

}  // namespace
}  // namespace bursar
