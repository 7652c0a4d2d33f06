// The instance under real threads and on the real disk. ThreadSanitizer runs this.
#include <atomic>
#include <future>
#include <thread>

#include "server/decision_log/decision_log.h"
#include "server/durable/durable_instance.h"
#include "server/durable/housekeeper.h"
#include "tests/support/fakes.h"
#include "tests/support/scratch_directory.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

constexpr int kCallers = 4;
constexpr int kCap = 3000;

absl::Status Await(DurableInstance& instance, const Reply& reply) {
  if (reply.position == 0) return reply.status;
  const auto answer = std::make_shared<std::promise<absl::Status>>();
  std::future<absl::Status> future = answer->get_future();
  instance.commits().WhenDurable(
      reply.position, [answer](const absl::Status& status) { answer->set_value(status); });
  return future.get();
}

// Buys until the cap says no. It reports two in three of its buys, each twice.
void BuyAll(DurableInstance& instance, std::atomic<int>& bought, std::atomic<int>& reported) {
  v1::DecideResponse decision;
  auto report = Proto<v1::ReportRequest>("outcome { consumption { key: 'spend' value: 1 } }");
  absl::Status status;
  while ((status = Await(instance, instance.calls().Decide({}, decision))).ok()) {
    if (++bought % 3 == 0) continue;
    report.set_decision_id(decision.decision_id());
    for (const bool repeat : {false, true}) {
      v1::ReportResponse receipt;
      ASSERT_OK(Await(instance, instance.calls().Report(report, receipt)));
      ASSERT_EQ(receipt.duplicate(), repeat);
    }
    ++reported;
  }
  EXPECT_THAT(status, Fails(kExhausted, "no arm fits"));
}

void ToggleRetirement(DurableInstance& instance) {
  v1::GetConfigResponse live;
  instance.calls().GetConfig({}, live);
  v1::UpdateConfigRequest request;
  request.set_expected_version(live.version());
  *request.mutable_config() = live.config();
  request.mutable_config()->clear_retired_arms();
  if (live.config().retired_arms().empty()) request.mutable_config()->add_retired_arms("a");
  v1::UpdateConfigResponse response;
  EXPECT_OK(Await(instance, instance.calls().UpdateConfig(request, response)));
}

TEST(Concurrency, CallersUpdatesCheckpointsAndBackupsShareOneCap) {
  const ScratchDirectory scratch;
  const std::unique_ptr<FileSystem> files = MakePosixFileSystem();
  ManualClock clock;
  SeededEntropy entropy;
  const v1::InstanceConfig config = ConfigFrom(absl::StrCat(
      "arms: [{name: a}, {name: b}]\nresources: [{name: spend, max: 1}]\nreports: {timeout: 24h}\n",
      "constraints: [{resource: spend, at_most: ", kCap, "}]"));
  const auto open = [&] {
    return Must(DurableInstance::Open(config, scratch.Path("data"), {*files, clock, entropy}));
  };

  std::atomic<int> bought = 0;
  std::atomic<int> reported = 0;
  v1::GetStatusResponse status;
  {
    DecisionLog log(Must(LogFiles::Open(*files, scratch.Path("log"), 1 << 20)), {},
                    [](const absl::Status& health) { EXPECT_OK(health); });
    const std::unique_ptr<DurableInstance> instance = open();
    instance->Watch(&log);
    const Housekeeper housekeeper(*instance, clock,
                                  [](const absl::Status& health) { EXPECT_OK(health); });
    std::vector<std::jthread> callers;
    callers.reserve(kCallers);
    for (int i = 0; i < kCallers; ++i)
      callers.emplace_back([&] { BuyAll(*instance, bought, reported); });
    while (bought < kCap && !HasFailure()) {
      clock.Advance(absl::Seconds(1));
      ToggleRetirement(*instance);
      EXPECT_OK(instance->checkpoints().Write());
      EXPECT_OK(instance->checkpoints().Backup(
          [](absl::string_view /*bytes*/) { return absl::OkStatus(); }));
      instance->calls().GetStatus({}, status);
      EXPECT_LE(status.resources(0).used() + status.resources(0).held(), kCap);
    }
  }
  EXPECT_EQ(bought, kCap);
  open()->calls().GetStatus({}, status);
  EXPECT_EQ(status.resources(0).used(), reported);
  EXPECT_GE(status.resources(0).held(), kCap - reported);
}

}  // namespace
}  // namespace bursar
