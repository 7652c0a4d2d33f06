#include "client/library/decider.h"

#include "client/library/client.h"
#include "server/base/address.h"
#include "tests/client/library/flaky_endpoint.h"

namespace bursar {
namespace {

TEST(Decider, ARetryMakesNoSecondDecision) {
  FlakyEndpoint server;
  Decider decider(server, {.attempts = 3});
  server.answers_to_lose = 2;
  const std::string first = Must(decider.Decide({})).decision_id();
  EXPECT_EQ(server.calls, 3);
  EXPECT_NE(Must(decider.Decide({})).decision_id(), first);
  EXPECT_NE(Must(Decider(server).Decide({})).decision_id(), first);
  EXPECT_EQ(Must(server.GetStatus()).decisions(), 3);
}

TEST(Decider, FallsBackOnlyWhenThereIsNoAnswer) {
  FlakyEndpoint server;
  Decider decider(server, {.fallback = Fallback{"list-price", 49, false}});
  server.down = true;
  EXPECT_EQ(Must(decider.Decide({})).ShortDebugString(),
            R"(arm: "list-price" offer: 49 probability: 1)");
  EXPECT_THAT(Decider(server).Decide({}), Fails(kUnavailable, "the network is down"));
  server.outage = absl::StatusCode::kCancelled;
  EXPECT_EQ(Must(decider.Decide({})).arm(), "list-price");
  server.down = false;
  for (int i = 0; i < 3000; ++i) Must(decider.Decide({}));
  server.calls = 0;
  EXPECT_THAT(decider.Decide({}), Fails(kExhausted, "no arm fits"));
  EXPECT_EQ(server.calls, 1);
}

TEST(Client, CallsTheServersDefaultAddress) {
  EXPECT_EQ(ClientOptions().address, kDefaultServerAddress);
}

}  // namespace
}  // namespace bursar
