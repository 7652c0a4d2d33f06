#include "server/decision_log/decision_log.h"

#include <absl/strings/str_split.h>
#include <google/protobuf/util/json_util.h>

#include <future>
#include <optional>

#include "server/decision_log/json_line.h"
#include "tests/support/harness.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using v1::LoggedDecision;
using Fate = MemoryFileSystem::Fate;
using Step = MemoryFileSystem::Step;

constexpr const char* kLogged = R"(features: [{name: value}, {name: site, buckets: 9}]
arms: [{name: low, level: 1}, {name: high, level: 2}]
reward: {on_event: value}
resources: [{name: spend, max: level, on_event: 1}]
constraints: [{resource: spend, at_most: 1e6}]
reports: {timeout: 5s})";

LoggedDecision FromJson(absl::string_view line) {
  LoggedDecision record;
  EXPECT_TRUE(google::protobuf::util::JsonStringToMessage(std::string(line), &record).ok()) << line;
  return record;
}

class DecisionLogTest : public testing::Test {
 protected:
  DecisionLog& Open(const DecisionLog::Limits& limits = {}, uint64_t max_bytes = 1 << 20) {
    log_.reset();
    log_.emplace(Must(LogFiles::Open(disk_, "log", max_bytes)), limits,
                 [&](const absl::Status& health) { healths_.push_back(health.ok()); });
    harness_.instance().Watch(&*log_);
    return *log_;
  }

  std::vector<LoggedDecision> CloseAndRead() {
    harness_.instance().Watch(nullptr);
    log_.reset();
    std::vector<LoggedDecision> records;
    for (const std::string& path : Must(ListLogFiles(disk_, "log"))) {
      const std::string text = Must(disk_.Read(path, kWholeFile));
      for (const absl::string_view line : absl::StrSplit(text, '\n', absl::SkipEmpty()))
        records.push_back(FromJson(line));
    }
    return records;
  }

  std::string Bid() {
    return harness_.Buy("context { dense: 7 categorical { key: 'site' value: 'news' } }");
  }

  Harness& harness() { return harness_; }
  MemoryFileSystem& disk() { return disk_; }
  const std::vector<bool>& healths() const { return healths_; }

 private:
  MemoryFileSystem disk_;
  std::vector<bool> healths_;
  std::optional<DecisionLog> log_;
  Harness harness_{kLogged};
};

TEST(JsonLine, IsProtobufsJson) {
  const auto record = Proto<LoggedDecision>(R"(
    sequence: 9007199254740993 decision_id: "d1" time { seconds: 1800000000 nanos: 5000 } config_version: 2
    context { numeric { key: "a\"b" value: 1e-9 } categorical { key: "c" value: "\\ \n\001\303\251" } }
    candidates { arm: "x" offer: 0.1 probability: 0.25 attributes { key: "fee" value: -1e15 } } candidates { arm: "y" }
    arm: "x" offer: 0.1 probability: 0.25 shadow_prices { key: "cap" value: 3 }
    outcome { reward: 0 consumption { key: "spend" value: 2 } event: true } state: STATE_REPORTED)");
  std::string line;
  AppendJsonLine(record, line);
  EXPECT_EQ(line.find('\n'), line.size() - 1);
  EXPECT_EQ(FromJson(line).DebugString(), record.DebugString());
}

TEST_F(DecisionLogTest, JoinsEachDecisionWithAllOfItsOutcome) {
  Open();
  const std::string won = Bid();
  Must(harness().Report(won, "outcome { event: true } partial: true report_id: 'win'"));
  Must(harness().Update(absl::StrCat(kLogged, "\nretired_arms: [low]")));
  Must(harness().Report(won, "outcome { reward: 2 }"));
  Must(harness().Report(won, "outcome { reward: 2 }"));
  Must(harness().Report(Bid(), "cancel: true"));
  Must(harness().Decide("context { dense: 1 } dry_run: true"));
  Bid();
  harness().Wait(absl::Seconds(5));
  Bid();

  const std::vector<LoggedDecision> records = CloseAndRead();
  ASSERT_EQ(records.size(), 4);
  const LoggedDecision& first = records[0];
  EXPECT_EQ(first.decision_id(), won);
  EXPECT_EQ(first.context().ShortDebugString(),
            R"(numeric { key: "value" value: 7 } categorical { key: "site" value: "news" })");
  EXPECT_DOUBLE_EQ(first.candidates(0).probability() + first.candidates(1).probability(), 1);
  EXPECT_TRUE(first.shadow_prices().contains("spend cap"));
  EXPECT_EQ(first.outcome().ShortDebugString(),
            R"(reward: 9 consumption { key: "spend" value: 1 } event: true)");
  EXPECT_EQ(first.state(), LoggedDecision::STATE_REPORTED);
  EXPECT_EQ(records[1].state(), LoggedDecision::STATE_CANCELLED);
  EXPECT_EQ(records[1].config_version(), 2);
  EXPECT_EQ(records[2].state(), LoggedDecision::STATE_EXPIRED);
  EXPECT_EQ(records[3].state(), LoggedDecision::STATE_OPEN);
}

TEST_F(DecisionLogTest, WhatCannotWaitInMemoryIsFollowedByAnAddendum) {
  Open({.open_bytes = 1});
  Must(harness().Report(Bid(), "outcome { event: true }"));
  const std::vector<LoggedDecision> records = CloseAndRead();
  ASSERT_EQ(records.size(), 2);
  EXPECT_EQ(records[0].state(), LoggedDecision::STATE_OPEN);
  EXPECT_EQ(
      records[1].ShortDebugString(),
      absl::StrCat(
          R"(sequence: 0 outcome { reward: 7 consumption { key: "spend" value: 1 } event: true } )",
          R"(state: STATE_REPORTED instance: ")", records[0].instance(), "\""));
  EXPECT_THAT(records[0].instance(), testing::MatchesRegex("[0-9a-f]{8}"));
}

TEST_F(DecisionLogTest, StaysWithinItsBoundAcrossRestartsAndKeepsTheNewest) {
  constexpr uint64_t kBound = 50'000;
  for (int run = 0; run < 3; ++run) {
    Open({}, kBound);
    for (int i = 0; i < 200; ++i) Must(harness().Report(Bid(), ""));
  }
  const std::vector<LoggedDecision> records = CloseAndRead();
  size_t bytes = 0;
  for (const auto& [path, text] : disk().Contents()) bytes += text.size();
  EXPECT_THAT(bytes, testing::AllOf(testing::Le(kBound), testing::Gt(kBound * 3 / 4)));
  EXPECT_EQ(records.back().sequence(), 599);
  EXPECT_EQ(records.front().sequence(), 600 - records.size());
}

TEST_F(DecisionLogTest, AStuckDiskCostsLinesAndNeverADecision) {
  std::promise<void> unstuck;
  disk().decide_fate = [future = unstuck.get_future().share()](Step /*step*/,
                                                               const std::string& /*path*/) {
    future.wait();
    return Fate::kSucceed;
  };
  const DecisionLog& log = Open({.queue_bytes = 10'000});
  for (int i = 0; i < 2000; ++i) Must(harness().Report(Bid(), ""));
  const uint64_t dropped = log.dropped();
  unstuck.set_value();
  const std::vector<LoggedDecision> records = CloseAndRead();
  uint64_t kept = 0;
  for (const LoggedDecision& record : records)
    kept += (record.decision_id().empty() ? 0 : 1) + (record.has_outcome() ? 1 : 0);
  EXPECT_GT(dropped, 3000);
  EXPECT_EQ(kept + dropped, 4000);
}

TEST_F(DecisionLogTest, CountsWhatAFullDiskRefusesAndGoesOnInANewFile) {
  std::atomic<bool> full = true;
  disk().decide_fate = [&](Step step, const std::string& /*path*/) {
    return full && step == Step::kCreate ? Fate::kFail : Fate::kSucceed;
  };
  const DecisionLog& log = Open();
  EXPECT_THAT(LogFiles::Open(disk(), "log", 1), Fails(kUnavailable, "another process"));
  Must(harness().Report(Bid(), ""));
  while (log.dropped() == 0) std::this_thread::yield();
  full = false;
  Must(harness().Report(Bid(), ""));
  EXPECT_THAT(CloseAndRead(),
              testing::ElementsAre(testing::Property(&LoggedDecision::sequence, 1)));
  EXPECT_THAT(healths(), testing::ElementsAre(false, true));
}

}  // namespace
}  // namespace bursar
