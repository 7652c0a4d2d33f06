#include "server/fleet/report_router.h"

#include "tests/server/fleet/test_fleet.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

// Keeps what is forwarded, until the test lets it through.
class HeldMail final : public PeerClient {
 public:
  struct Letter {
    std::string to;
    v1::BatchReportRequest reports;
    OnBooked done;
  };

  std::vector<absl::StatusOr<fleet::v1::DescribeResponse>> Describe(std::span<const Peer> /*peers*/,
                                                                    bool /*catch_up*/) override {
    return {};
  }
  absl::StatusOr<fleet::v1::Models> GetModels(const storage::v1::Member& /*member*/) override {
    return absl::UnavailableError("");
  }
  void Forward(const storage::v1::Member& member, const v1::BatchReportRequest& reports,
               OnBooked done) override {
    letters.push_back({member.name(), reports, std::move(done)});
  }

  std::vector<Letter> letters;
};

// Replica "old" was a single server before it founded the fleet.
class RouterTest : public testing::Test {
 public:
  RouterTest() {
    TestReplica& old = fleet.Add("old");
    Must(old.harness().Start(fleet.yaml()));
    from_alone = old.harness().Buy();
    Must(old.Start(fleet.yaml()));
    fleet.Pass(absl::Seconds(3));
    from_old = old.harness().Buy();
    here = &fleet.Join("here");
    router = std::make_unique<ReportRouter>(here->member().membership().own.id(),
                                            here->harness().instance(), mail,
                                            here->harness().clock(), stats);
  }

  void Route(const std::vector<std::string>& ids, bool forwarded = false) {
    v1::BatchReportRequest batch;
    for (const std::string& id : ids) batch.add_requests()->set_decision_id(id);
    response.Clear();
    answered = false;
    router->Route(here->member().membership(), forwarded, batch, response,
                  [this] { answered = true; });
  }

  absl::StatusCode CodeOf(int index) const {
    return static_cast<absl::StatusCode>(response.results(index).error().code());
  }

  TestFleet fleet{"arms: [{name: buy}]"};
  std::string from_alone;
  std::string from_old;
  TestReplica* here = nullptr;
  v1::BatchReportResponse response;
  bool answered = false;
  HeldMail mail;
  FleetStats stats;
  std::unique_ptr<ReportRouter> router;
};

TEST_F(RouterTest, AnswersOnceBothTheDiskAndThePeerHave) {
  Route({from_alone, here->harness().Buy(), from_old});
  ASSERT_EQ(mail.letters.size(), 1);
  EXPECT_EQ(mail.letters[0].to, "old");
  v1::BatchReportResponse booked;
  ASSERT_OK(fleet.replicas()[0]
                .harness()
                .instance()
                .calls()
                .ReportParcel(mail.letters[0].reports, booked)
                .status);
  mail.letters[0].done(booked);
  mail.letters.clear();
  EXPECT_FALSE(answered);
  here->harness().instance().journal().Commit();
  ASSERT_TRUE(answered);
  for (const auto& result : response.results()) EXPECT_TRUE(result.has_response());
  EXPECT_EQ(fleet.replicas()[0].harness().Status().reports().booked(), 2);
  EXPECT_EQ(stats.forwarded_reports, 2);
}

TEST_F(RouterTest, NeverForwardsTwice) {
  Route({from_old}, /*forwarded=*/true);
  EXPECT_TRUE(answered);
  EXPECT_EQ(CodeOf(0), kUnavailable);
  EXPECT_TRUE(mail.letters.empty());
}

TEST_F(RouterTest, CallersStopRetryingOnceALostDiskIsReplacedAndReleased) {
  fleet.replicas()[0].Crash();
  fleet.Join("old");
  Route({from_old});
  EXPECT_EQ(mail.letters.size(), 1);
  mail.letters.clear();
  v1::ReleaseReplicaResponse released;
  ASSERT_OK(here->member().Release(
      Proto<v1::ReleaseReplicaRequest>("replica: 'old' accept_risk: true"), {}, released));
  Route({from_old});
  EXPECT_EQ(CodeOf(0), kPrecondition);
}

TEST_F(RouterTest, AnIdOfAnUnknownReplicaIsNotFoundOnlyWhileEtcdWouldHaveToldOfIt) {
  const std::string unknown = from_alone + "00000000";
  Route({unknown});
  here->harness().instance().journal().Commit();
  EXPECT_EQ(CodeOf(0), kNotFound);
  fleet.Leap(absl::Seconds(5));  // As if the process had been frozen.
  Route({unknown});
  EXPECT_EQ(CodeOf(0), kUnavailable);
  here->CutOff();
  here->member().Step();
  Route({unknown, "nonsense"});
  here->harness().instance().journal().Commit();
  EXPECT_EQ(CodeOf(0), kUnavailable);
  EXPECT_EQ(CodeOf(1), kNotFound);
}

}  // namespace
}  // namespace bursar
