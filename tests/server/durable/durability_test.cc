// Crashes, failing disks and damaged files, one case at a time. tests/crash mixes them at random.
#include <absl/strings/match.h>

#include "server/durable/data_tools.h"
#include "tests/support/harness.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using Fate = MemoryFileSystem::Fate;
using Step = MemoryFileSystem::Step;

constexpr const char* kJournal = "data/journal-00000001";
constexpr const char* kCheckpoint = "data/checkpoint";

std::string Campaign(double cap = 1e6) {
  return absl::StrCat(
      "arms: [{name: buy}]\nresources: [{name: spend, max: 2}]\nreports: {timeout: 10s}\n",
      "constraints: [{resource: spend, at_most: ", cap, "}]");
}

bool DecideWaits(Harness& harness) {
  v1::DecideResponse response;
  return harness.instance().calls().Decide({}, response).position != 0;
}

void FlipByte(Harness& harness, const std::string& path, size_t offset) {
  std::string bytes = harness.disk().Contents().at(path);
  bytes.at(offset) ^= 1;
  harness.disk().Put(path, bytes);
}

TEST(Allowance, LetsDecideAnswerWithoutTheDisk) {
  Harness harness(Campaign());
  harness.Buy();
  for (int i = 0; i < 20'000; ++i) {
    ASSERT_FALSE(DecideWaits(harness)) << i;
    harness.clock().Advance(absl::Microseconds(100));
    if (i % 100 == 0) harness.instance().journal().Commit();
  }
  EXPECT_EQ(harness.held(), 2 * 20'001);
}

TEST(Allowance, BelowOneHoldMakesDecideWait) {
  Harness harness(Campaign(150));
  harness.Buy();
  EXPECT_TRUE(DecideWaits(harness));
}

TEST(Allowance, IsHeldAfterACrashUntilTheTimeoutAndItsIdsStayReportable) {
  Harness harness(Campaign(1002));
  harness.Buy();
  const std::string lost = harness.Buy();
  harness.RestartAfterPowerLoss();
  EXPECT_TRUE(harness.instance().opening().after_crash);
  EXPECT_EQ(harness.Status().decisions(), 1);
  EXPECT_EQ(harness.Status().open_decisions(), 1);
  EXPECT_EQ(harness.held(), 2 + (0.01 * 1000));

  harness.RestartAfterPowerLoss();
  EXPECT_FALSE(harness.Spend(lost, 1.5).late());
  EXPECT_TRUE(harness.Spend(lost, 1.5).duplicate());
  EXPECT_EQ(harness.held(), 12 - 1.5);
  EXPECT_NE(harness.Buy(), lost);
  harness.Wait(absl::Seconds(10));
  EXPECT_EQ(harness.held(), 0);
  EXPECT_EQ(harness.used(), 1.5);
}

TEST(Journal, OneSyncAcknowledgesAllWaitingReports) {
  Harness harness(Campaign());
  std::vector<v1::ReportRequest> reports(50);
  for (v1::ReportRequest& report : reports) report.set_decision_id(harness.Buy());
  reports.push_back(reports.front());  // A duplicate waits for its original.
  int syncs = 0;
  harness.disk().decide_fate = [&](Step step, const std::string& /*path*/) {
    syncs += step == Step::kSync ? 1 : 0;
    return Fate::kSucceed;
  };
  int answers = 0;
  for (const v1::ReportRequest& report : reports) {
    v1::ReportResponse response;
    harness.instance().commits().WhenDurable(
        harness.instance().calls().Report(report, response).position,
        [&](const absl::Status& status) { answers += status.ok() ? 1 : 0; });
  }
  EXPECT_EQ(answers, 0);
  harness.instance().journal().Commit();
  EXPECT_EQ(answers, 51);
  EXPECT_EQ(syncs, 1);
}

TEST(Checkpoint, CallsGoOnWhileItIsWrittenAndItLeavesOneJournal) {
  Harness harness(Campaign());
  for (int i = 0; i < 100; ++i) harness.Spend(harness.Buy(), 1);
  int during = 0;
  harness.disk().decide_fate = [&](Step /*step*/, const std::string& path) {
    if (absl::StrContains(path, "checkpoint")) {
      harness.Spend(harness.Buy(), 1);
      ++during;
    }
    return Fate::kSucceed;
  };
  ASSERT_OK(harness.instance().checkpoints().Write());
  harness.disk().decide_fate = nullptr;
  EXPECT_GT(during, 3);
  EXPECT_THAT(Must(harness.disk().List("data")),
              testing::ElementsAre("checkpoint", "journal-00000002"));
  harness.RestartAfterPowerLoss();
  EXPECT_EQ(harness.used(), 100 + during);
}

TEST(Checkpoint, HoldsTheModelsOfItsMomentThoughTheyGoOnLearning) {
  const auto backup_of = [](bool busy) {
    Harness harness(Campaign());
    harness.Spend(harness.Buy(), 1);
    std::string file;
    Must(harness.instance().checkpoints().Backup([&](absl::string_view bytes) {
      if (busy) harness.Spend(harness.Buy(), 2);
      absl::StrAppend(&file, bytes);
      return absl::OkStatus();
    }));
    return file;
  };
  EXPECT_EQ(backup_of(true), backup_of(false));
}

TEST(FailingDisk, NothingIsAcknowledgedUntilAllHasBeenWrittenAnew) {
  for (const Step failing : {Step::kAppend, Step::kSync}) {
    Harness harness(Campaign());
    const std::string id = harness.Buy();
    const std::string unreported = harness.Buy();
    harness.disk().decide_fate = [&](Step step, const std::string& /*path*/) {
      return step == failing ? Fate::kFail : Fate::kSucceed;
    };
    const std::string report = "outcome { consumption { key: 'spend' value: 1 } }";
    EXPECT_THAT(harness.Report(id, report), Fails(kUnavailable, "No space left on device"));
    EXPECT_THAT(harness.instance().checkpoints().Write(),
                Fails(kUnavailable, "the disk has failed"));

    harness.disk().decide_fate = nullptr;
    harness.Wait(absl::Minutes(1));
    EXPECT_THAT(harness.Report(id, report), Fails(kUnavailable, kJournal));
    EXPECT_THAT(harness.Decide(), Fails(kUnavailable, kJournal));
    EXPECT_THAT(harness.Status().storage_failure(), testing::HasSubstr(kJournal));

    ASSERT_OK(harness.instance().checkpoints().Write());
    EXPECT_TRUE(Must(harness.Report(id, report)).duplicate());
    EXPECT_FALSE(harness.Spend(unreported, 1).late());
    harness.RestartAfterPowerLoss();
    EXPECT_EQ(harness.used(), 2);
  }
}

TEST(FirstStart, SurvivesDyingTwiceBeforeItsNamesAreSynced) {
  for (uint64_t seed = 0; seed < 40; ++seed) {
    Harness harness(seed);
    for (const char* last_renamed : {"data/checkpoint.tmp", "data/journal.tmp"}) {
      bool renamed = false;
      harness.disk().decide_fate = [&](Step step, const std::string& path) {
        return std::exchange(renamed, step == Step::kRename && path == last_renamed)
                   ? Fate::kDie
                   : Fate::kSucceed;
      };
      harness.disk().Restart();
      ASSERT_THAT(harness.Start(Campaign()), Fails(kUnavailable, ""));
    }
    harness.disk().decide_fate = nullptr;
    harness.disk().LosePower();
    ASSERT_OK(harness.Start(Campaign())) << seed;
  }
}

TEST(Damage, ATornTailIsDroppedWhereverItIsCut) {
  Harness source(Campaign());
  source.Spend(source.Buy(), 1);
  const size_t whole = source.disk().Contents().at(kJournal).size();
  source.Spend(source.Buy(), 1);
  const auto files = source.disk().Contents();
  for (size_t size = whole; size < files.at(kJournal).size(); ++size) {
    Harness harness;
    harness.disk().Put(kCheckpoint, files.at(kCheckpoint));
    harness.disk().Put(kJournal, files.at(kJournal).substr(0, size));
    ASSERT_OK(harness.Start(Campaign()));
    ASSERT_EQ(harness.used(), 1);
    ASSERT_EQ(harness.instance().opening().recovery.files[1].torn_bytes, size - whole);
  }
}

TEST(Damage, AnywhereElseStopsTheStartAndDestroysNothing) {
  Harness harness(Campaign());
  harness.Spend(harness.Buy(), 1);
  const size_t entries_end = harness.disk().Contents().at(kJournal).size();
  harness.Wait(absl::Milliseconds(50));
  harness.Crash();
  const size_t checkpoint_end = harness.disk().Contents().at(kCheckpoint).size();
  for (const auto& [path, end] :
       {std::pair(kJournal, entries_end), std::pair(kCheckpoint, checkpoint_end)}) {
    for (size_t offset = 0; offset < end; ++offset) {
      FlipByte(harness, path, offset);
      const auto before = harness.disk().Contents();
      ASSERT_THAT(harness.Start(Campaign()),
                  Fails(kDataLoss, path + std::string(" is damaged at offset ")))
          << offset;
      ASSERT_EQ(harness.disk().Contents(), before);
      FlipByte(harness, path, offset);
    }
  }
  ASSERT_OK(harness.Start(Campaign()));
  EXPECT_EQ(harness.used(), 1);
}

TEST(Damage, OverSeveralLastFramesIsNotTakenForATornWrite) {
  Harness harness(Campaign());
  const std::string first = harness.Buy();
  const size_t offset = harness.disk().Contents().at(kJournal).size();
  for (int i = 0; i < 3; ++i) harness.Spend(harness.Buy(), 1);
  harness.Crash();
  std::string journal = harness.disk().Contents().at(kJournal);
  std::fill(journal.begin() + static_cast<ptrdiff_t>(offset) + 20, journal.end(), '\0');
  harness.disk().Put(kJournal, journal);
  EXPECT_THAT(harness.Start(Campaign()), Fails(kDataLoss, absl::StrCat("at offset ", offset)));
  harness.disk().Put(kJournal, "");
  EXPECT_THAT(harness.Start(Campaign()), Fails(kDataLoss, "at offset 0"));

  // A cut that cannot be seen still mixes up no ids, and the evidence is kept.
  journal.resize(kFileHeaderBytes + 1);
  harness.disk().Put(kJournal, journal);
  ASSERT_OK(harness.Start(Campaign()));
  EXPECT_EQ(harness.disk().Contents().at("data/torn-journal"), journal);
  harness.Spend(harness.Buy(), 1);
  EXPECT_TRUE(harness.Spend(first, 1).late());
}

TEST(Damage, SalvageReadsAJournalWhoseHeaderIsDamaged) {
  Harness harness(Campaign());
  harness.Spend(harness.Buy(), 1);
  harness.Crash();
  FlipByte(harness, kJournal, 30);
  EXPECT_EQ(Must(SalvageData("data", "saved", harness.environment())).status.resources(0).used(),
            1);
}

TEST(Damage, AMissingOrForeignFileStopsTheStart) {
  Harness other(Campaign(), 2);
  other.Buy();
  Harness harness(Campaign());
  harness.Spend(harness.Buy(), 1);
  harness.Crash();
  for (const auto& [path, bytes] : harness.disk().Contents()) {
    ASSERT_OK(harness.disk().Remove(path));
    EXPECT_THAT(harness.Start(Campaign()), Fails(kDataLoss, path + " is missing"));
    harness.disk().Put(path, bytes);
  }
  harness.disk().Put(kJournal, other.disk().Contents().at(kJournal));
  EXPECT_THAT(harness.Start(Campaign()), Fails(kDataLoss, "another instance"));
}

TEST(Damage, SalvageKeepsAllThatIsWholeAndLeavesTheOriginal) {
  Harness harness(Campaign());
  harness.Spend(harness.Buy(), 1);
  const size_t offset = harness.disk().Contents().at(kJournal).size();
  const std::string damaged = harness.Buy();
  harness.Spend(damaged, 0.5);
  harness.Spend(harness.Buy(), 2);
  harness.Crash();
  FlipByte(harness, kJournal, offset + 20);
  const std::string journal = harness.disk().Contents().at(kJournal);

  EXPECT_THAT(Must(InspectData("data", harness.environment())).recovery.damage,
              testing::ElementsAre(testing::HasSubstr(absl::StrCat("at offset ", offset))));
  ASSERT_OK(SalvageData("data", "saved", harness.environment()));
  EXPECT_EQ(harness.disk().Contents().at(kJournal), journal);
  ASSERT_OK(harness.Start(Campaign(), "saved"));
  EXPECT_EQ(harness.used(), 3);
  EXPECT_FALSE(harness.Spend(damaged, 0.5).duplicate());
  EXPECT_EQ(harness.used(), 3.5);
}

TEST(Backup, RestoresItsMomentAndTakesLaterReportsAgain) {
  Harness harness(Campaign());
  const std::string before = harness.Buy();
  harness.Spend(before, 1);
  const std::string open = harness.Buy();
  std::string backup;
  std::string after;
  ASSERT_OK(harness.instance().checkpoints().Backup([&](absl::string_view bytes) {
    after = harness.Buy();
    harness.Spend(after, 2);
    absl::StrAppend(&backup, bytes);
    return absl::OkStatus();
  }));
  harness.disk().Put("backups/file", backup);
  EXPECT_THAT(RestoreBackup("backups/file", "data", harness.environment()),
              Fails(kUnavailable, "another process"));
  harness.Crash();
  EXPECT_THAT(RestoreBackup("backups/file", "data", harness.environment()),
              Fails(kPrecondition, "already holds data"));

  ASSERT_OK(RestoreBackup("backups/file", "restored", harness.environment()));
  ASSERT_OK(harness.Start(Campaign(), "restored"));
  EXPECT_EQ(harness.used(), 1);
  EXPECT_EQ(harness.held(), 2);
  for (int i = 0; i < 20; ++i) harness.Spend(harness.Buy(), 0);
  EXPECT_TRUE(harness.Spend(before, 1).duplicate());
  EXPECT_FALSE(harness.Spend(open, 1).late());
  EXPECT_TRUE(harness.Spend(after, 2).late());
  EXPECT_EQ(harness.used(), 4);
}

}  // namespace
}  // namespace bursar
