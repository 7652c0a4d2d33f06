#include "server/traffic/round_clock.h"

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
        round_clock_(problem_),
        now_(problem_.horizon.start) {
    round_clock_.Advance(now_, absl::ZeroDuration());
  }

  // Returns the share of a day's budget that the requests get, if each takes its own.
  double Run(int minutes, int per_minute, bool in_batches = false) {
    double share = 0;
    for (int minute = 0; minute < minutes; ++minute) {
      for (int i = 0; i < per_minute; ++i) {
        round_clock_.NoteRequest();
        share += 1 / runway().rounds;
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
    round_clock_.Advance(now_ += time, std::clamp(time, absl::ZeroDuration(), absl::Minutes(1)));
  }
  Runway runway() const { return round_clock_.RunwayOf(1, 0); }
  double ShareAfter(int hours) const {
    return round_clock_.ShareLeft(1, now_ + absl::Hours(hours));
  }

 private:
  Problem problem_;
  RoundClock round_clock_;
  absl::Time now_;
};

// Three times as much from noon as before it.
int Afternoons(int hour) { return hour < 12 ? 2 : 6; }

TEST(RoundClock, RoundsLeftAreTheTimeLeftAtTheRecentRate) {
  Days days;
  days.Run(360, 10);
  days.Run(360, 40);
  EXPECT_NEAR(days.runway().rounds_left, 720 * 40, 50);
  EXPECT_NEAR(days.runway().share_left(), 0.5, 1e-6);
}

TEST(RoundClock, ATenfoldSpikeGetsLittleMoreThanItsTime) {
  Days days;
  days.Run(120, 30);
  EXPECT_NEAR(days.Run(30, 300), 30.0 / 1440, 0.007);
}

TEST(RoundClock, TheTimeOfAnOutageIsNotHandedToTheNextRequests) {
  Days days;
  days.Run(120, 30);
  days.Pass(absl::Hours(5));
  EXPECT_NEAR(days.Run(60, 30), 60.0 / 1440, 0.004);
}

TEST(RoundClock, RareBatchesGetTheTimeBetweenThem) {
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

TEST(RoundClock, AClockThatStepsBackLeavesTheRateAsItWas) {
  Days days;
  days.Run(360, 30);
  days.Pass(-absl::Hours(2));
  days.Run(1, 30);
  EXPECT_NEAR(days.runway().rounds_left, (1440 - 241) * 30, 400);
}

TEST(RoundClock, FollowsAGivenShape) {
  std::vector<int> shape(24);
  for (int hour = 0; hour < 24; ++hour) shape[hour] = Afternoons(hour);
  Days days(", shape: [" + absl::StrJoin(shape, ", ") + "]");
  EXPECT_DOUBLE_EQ(days.ShareAfter(12), 0.75);
  days.Run(360, 20);
  EXPECT_NEAR(days.runway().rounds_left, (360 * 20) + (720 * 60), 50);
}

TEST(RoundClock, LearnsAShapeWithoutItsSpikesAndOutages) {
  Days days(", learn_shape: day");
  EXPECT_DOUBLE_EQ(days.ShareAfter(12), 0.5);
  days.RunDay([](int hour) { return hour == 3 ? 60 : Afternoons(hour); });
  EXPECT_NEAR(days.ShareAfter(12), 0.75, 0.01);
  days.RunDay([](int hour) { return hour > 14 ? 0 : Afternoons(hour); });
  days.RunDay(Afternoons);
  EXPECT_NEAR(days.ShareAfter(12), 0.75, 0.01);
}

TEST(RoundClock, LearnsThatWeekendsDiffer) {
  Days days(", learn_shape: week");
  for (int day = 0; day < 7 + 5; ++day) {
    days.RunDay([&](int hour) { return Afternoons(day % 7 < 5 ? hour : 23 - hour); });
  }
  EXPECT_NEAR(days.ShareAfter(12), 0.25, 0.02);
}

TEST(RoundClock, AFloorLeadsByTheLullThatPastEveningsHad) {
  Days days;
  days.Run(60, 10);
  EXPECT_NEAR(days.runway().lead / days.runway().rounds, 0.03, 1e-9);
  days.Run(19 * 60, 10);
  days.Run(4 * 60, 0);
  days.Run(60, 10);
  EXPECT_NEAR(days.runway().lead / days.runway().rounds, 4.0 / 24, 0.01);
}

}  // namespace
}  // namespace bursar
