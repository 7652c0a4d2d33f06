// `risk` on a hard cap, over many runs of a coupon whose fate is known only much later.
#include <absl/strings/str_cat.h>

#include <deque>
#include <iostream>

#include "server/instance/instance.h"
#include "tests/support/fakes.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

// Nothing paces the cap, so every run presses against it with as many open coupons as it allows.
struct Coupons {
  double risk = 0.01;
  double chance = 0.1;
  double later_chance = 0.1;    // From the round of the jump on.
  bool losses_at_once = false;  // So that the open coupons are nearly all wins.
  bool for_each_item = false;
  bool new_item = false;  // One that takes over at the jump, after another has won trust.

  static constexpr double kCap = 400;
  static constexpr int kRounds = 8000;
  static constexpr int kDelay = 800;
  static constexpr int kJump = 3200;
};

struct Redeemed {
  double used = 0;
  int given = 0;
};

Redeemed HandOut(const Coupons& coupons, uint64_t seed) {
  SeededEntropy entropy(seed);
  const auto instance = Must(Instance::Create(
      ConfigFrom(absl::StrCat("arms: [{name: coupon}]\nreward: {on_event: 1}\nresources: [{name: "
                              "spend, max: 1, on_event: "
                              "1}]\nconstraints: [{resource: spend, at_most: ",
                              Coupons::kCap, ", risk: ", coupons.risk,
                              coupons.for_each_item ? ", for_each: [item]" : "",
                              "}]\nreports: {timeout: 1d}\n", "learner: {dual: none}")),
      entropy));
  v1::DecideRequest request;
  if (coupons.for_each_item || coupons.new_item) {
    v1::PutItemsResponse put;
    Must(
        instance->PutItems(Proto<v1::PutItemsRequest>("items {name: 'a'} items {name: 'b'}"), put));
    request.add_items()->set_name("a");
  }
  Random luck(seed);
  std::deque<std::pair<int, v1::ReportRequest>> due;
  v1::DecideResponse decision;
  v1::ReportResponse receipt;
  Redeemed redeemed;
  for (int round = 0; round < Coupons::kRounds; ++round) {
    instance->Advance(absl::UnixEpoch(), absl::Seconds(1));
    for (; !due.empty() && due.front().first <= round; due.pop_front())
      Must(instance->Report(due.front().second, receipt));
    if (coupons.new_item && round == Coupons::kJump) {
      request.mutable_items(0)->set_name("b");
      if (coupons.for_each_item) redeemed = {};
    }
    if (!instance->Decide(request, decision).ok()) continue;
    const bool wins =
        luck.Next() < (round < Coupons::kJump ? coupons.chance : coupons.later_chance);
    ++redeemed.given;
    redeemed.used += wins ? 1 : 0;
    v1::ReportRequest report;
    report.set_decision_id(decision.decision_id());
    report.mutable_outcome()->set_event(wins);
    if (!wins && coupons.losses_at_once) {
      Must(instance->Report(report, receipt));
    } else {
      due.emplace_back(round + Coupons::kDelay, std::move(report));
    }
  }
  return redeemed;
}

struct Overruns {
  int runs = 0;
  double worst = 0;  // As shares of the cap.
  double mean = 0;
};

Overruns CountOverruns(const Coupons& coupons, int runs) {
  Overruns overruns;
  for (int seed = 1; seed <= runs; ++seed) {
    const double share = HandOut(coupons, seed).used / Coupons::kCap;
    overruns.runs += share > 1 ? 1 : 0;
    overruns.worst = std::max(overruns.worst, share);
    overruns.mean += share / runs;
  }
  std::cout << "risk " << coupons.risk << ", chance " << coupons.chance << " to "
            << coupons.later_chance << ": passed in " << overruns.runs << " of " << runs
            << " runs; used " << overruns.mean << " of the cap on average, and at most "
            << overruns.worst << "\n";
  return overruns;
}

TEST(Overbooking, PassesTheCapNoMoreOftenThanTheRiskAllows) {
  const Overruns overbooked = CountOverruns({.risk = 0.01}, 1000);
  EXPECT_LE(overbooked.runs, 10);
  EXPECT_GT(overbooked.mean, 0.9);
  EXPECT_LT(CountOverruns({.risk = 0}, 20).mean, 0.7);
}

TEST(Overbooking, DoesSoForOneKeyToo) {
  const Overruns overbooked = CountOverruns({.risk = 0.01, .for_each_item = true}, 200);
  EXPECT_LE(overbooked.runs, 2);
  EXPECT_GT(overbooked.mean, 0.9);
}

TEST(Overbooking, IsNotFooledByLossesThatComeLongBeforeTheWins) {
  EXPECT_LE(CountOverruns({.risk = 0.01, .losses_at_once = true}, 200).runs, 2);
}

TEST(Overbooking, NorByANewItemOfWhichOnlyTheLossesAreKnown) {
  for (const bool for_each_item : {false, true}) {
    const Coupons coupons{.later_chance = 0.6,
                          .losses_at_once = true,
                          .for_each_item = for_each_item,
                          .new_item = true};
    EXPECT_EQ(CountOverruns(coupons, 50).runs, 0);
  }
}

// The coupons that are out cannot be called back, but no more go out than the cap has room for.
TEST(Overbooking, AJumpInTheWinRateCanPassTheCapByWhatIsOpen) {
  EXPECT_LT(CountOverruns({.later_chance = 0.15}, 100).worst, 1.1);
  const Overruns tripled = CountOverruns({.later_chance = 0.3}, 100);
  EXPECT_GT(tripled.runs, 1);
  EXPECT_LT(tripled.worst, 1 + (0.3 * Coupons::kDelay / Coupons::kCap));
}

}  // namespace
}  // namespace bursar
