#include "server/traffic/schedule.h"

#include <absl/strings/str_join.h>

#include <functional>

#include "tests/support/testing.h"

namespace bursar {
namespace {

// A daily cap from a Monday on, and traffic that the test sets minute by minute.
class Days {
 public:
  explicit Days(const std::string& horizon = "")
      : problem_(ProblemFrom(
            absl::StrCat("arms: [{name: a}]\nhorizon: {start: 2027-02-01", horizon, "}\n",
                         "constraints: [{resource: reward, at_least: 1, every: day}]"))),
        schedule_(problem_),
        now_(problem_.horizon.start) {
    schedule_.Advance(now_, absl::ZeroDuration());
  }

  // Returns the share of a day's budget that the requests get, if each takes its own.
  double Run(int minutes, int per_minute, bool in_batches = false) {
    double share = 0;
    for (int minute = 0; minute < minutes; ++minute) {
      for (int i = 0; i < per_minute; ++i) {
        schedule_.NoteRequest();
        share += 1 / pace().rounds;
        if (!in_batches) Pass(absl::Minutes(1) / per_minute);
      }
      if (in_batches || per_minute == 0) Pass(absl::Minutes(1));
    }
    return share;
  }

  void RunDay(const std::function<int(int hour)>& per_minute) {
    for (int hour = 0; hour < 24; ++hour) Run(60, per_minute(hour));
    Pass(absl::Milliseconds(1));  // What the gaps lost to rounding.
  }

  void Pass(absl::Duration time) {
    schedule_.Advance(now_ += time, std::clamp(time, absl::ZeroDuration(), absl::Minutes(1)));
  }
  Pace pace() const { return schedule_.PaceOf(1, 0); }
  double ShareAfter(int hours) const { return schedule_.ShareLeft(1, now_ + absl::Hours(hours)); }

 private:
  Problem problem_;
  Schedule schedule_;
  absl::Time now_;
};

// Three times as much from noon as before it.
int Afternoons(int hour) { return hour < 12 ? 2 : 6; }

TEST(Schedule, RoundsLeftAreTheTimeLeftAtTheRecentRate) {
  Days days;
  days.Run(360, 10);
  days.Run(360, 40);
  EXPECT_NEAR(days.pace().rounds_left, 720 * 40, 50);
  EXPECT_NEAR(days.pace().share_left(), 0.5, 1e-6);
}

TEST(Schedule, ATenfoldSpikeGetsLittleMoreThanItsTime) {
  Days days;
  days.Run(120, 30);
  EXPECT_NEAR(days.Run(30, 300), 30.0 / 1440, 0.007);
}

TEST(Schedule, TheTimeOfAnOutageIsNotHandedToTheNextRequests) {
  Days days;
  days.Run(120, 30);
  days.Pass(absl::Hours(5));
  EXPECT_NEAR(days.Run(60, 30), 60.0 / 1440, 0.004);
}

TEST(Schedule, RareBatchesGetTheTimeBetweenThem) {
  Days days;
  const auto run = [&](int batches) {
    double share = 0;
    for (int i = 0; i < batches; ++i)
      share += days.Run(1, 500, /*in_batches=*/true) + days.Run(29, 0);
    return share;
  };
  run(24);
  EXPECT_NEAR(run(24), 0.5, 0.03);
}

TEST(Schedule, AClockThatStepsBackLeavesTheRateAsItWas) {
  Days days;
  days.Run(360, 30);
  days.Pass(-absl::Hours(2));
  days.Run(1, 30);
  EXPECT_NEAR(days.pace().rounds_left, (1440 - 241) * 30, 400);
}

TEST(Schedule, FollowsAGivenShape) {
  std::vector<int> shape(24);
  for (int hour = 0; hour < 24; ++hour) shape[hour] = Afternoons(hour);
  Days days(", shape: [" + absl::StrJoin(shape, ", ") + "]");
  EXPECT_DOUBLE_EQ(days.ShareAfter(12), 0.75);
  days.Run(360, 20);
  EXPECT_NEAR(days.pace().rounds_left, (360 * 20) + (720 * 60), 50);
}

TEST(Schedule, LearnsAShapeWithoutItsSpikesAndOutages) {
  Days days(", learn_shape: day");
  EXPECT_DOUBLE_EQ(days.ShareAfter(12), 0.5);
  days.RunDay([](int hour) { return hour == 3 ? 60 : Afternoons(hour); });
  EXPECT_NEAR(days.ShareAfter(12), 0.75, 0.01);
  days.RunDay([](int hour) { return hour > 14 ? 0 : Afternoons(hour); });
  days.RunDay(Afternoons);
  EXPECT_NEAR(days.ShareAfter(12), 0.75, 0.01);
}

TEST(Schedule, LearnsThatWeekendsDiffer) {
  Days days(", learn_shape: week");
  for (int day = 0; day < 7 + 5; ++day) {
    days.RunDay([&](int hour) { return Afternoons(day % 7 < 5 ? hour : 23 - hour); });
  }
  EXPECT_NEAR(days.ShareAfter(12), 0.25, 0.02);
}

TEST(Schedule, AFloorLeadsByTheLullThatPastEveningsHad) {
  Days days;
  days.Run(60, 10);
  EXPECT_NEAR(days.pace().lead / days.pace().rounds, 0.03, 1e-9);
  days.Run(19 * 60, 10);
  days.Run(4 * 60, 0);
  days.Run(60, 10);
  EXPECT_NEAR(days.pace().lead / days.pace().rounds, 4.0 / 24, 0.01);
}

}  // namespace
}  // namespace bursar
