// Small instances in which one thing is amiss, and the rest must not suffer for it.
#include "server/instance/snapshot.h"
#include "tests/learning/desk.h"

namespace bursar {
namespace {

double Coin(sweep::Dice& dice, double chance) { return dice.Chance(chance) ? 1 : 0; }

// Restocking costs 0.3 for each unit, so all above that is worth selling. With 3 units for each
// restock, which takes a request of its own, the optimum is about 0.24.
TEST(Mishap, AnArmThatGivesBackIsLearnedWhateverItsMax) {
  for (const char* most : {"0", "1e-9", "-1", "1e3"}) {
    Desk desk(absl::StrCat(R"(horizon: {decisions: 30000}
resources: [{name: stock, max: most}]
constraints: [{resource: stock, at_most: 0, hard: false}]
arms: [{name: idle, skip: true}, {name: sell, attributes: {most: 1}}, {name: restock, attributes: {most: )",
                           most, "}}]"),
              [](const std::string& arm, double x) {
                return arm == "sell" ? Amounts{x, 1} : Amounts{-0.9, -3};
              });
    EXPECT_GT(desk.Play(30'000), 0.22) << most;
  }
}

// `rare` is allowed in one request of 25. Only `main` earns much.
class WithANiche : public testing::Test {
 protected:
  Desk& Open(const std::string& yaml) {
    desk_ = std::make_unique<Desk>(
        yaml + R"(
arms: [{name: main}, {name: rare}, {name: other}]
resources: [{name: rare}, {name: other}])",
        [this](const std::string& arm, double x) {
          return Amounts{(arm == "main" ? 2 + x : 0.5) + (0.3 * desk_->dice.Normal()),
                         arm == "rare" ? 1.0 : 0.0, arm == "other" ? 1.0 : 0.0};
        });
    desk_->candidates = [this] {
      return desk_->dice.Chance(0.04) ? std::vector<std::string>()
                                      : std::vector<std::string>{"main", "other"};
    };
    return *desk_;
  }

 private:
  std::unique_ptr<Desk> desk_;
};

TEST_F(WithANiche, ItsFloorLeavesTheOtherRequestsAlone) {
  Desk& desk = Open(R"(horizon: {start: 2027-01-01, end: "2027-01-01 00:01"}
constraints: [{resource: rare, at_least: 1500}])");
  desk.Play(60'000);
  EXPECT_GE(desk.Progress(0), 1500);
  EXPECT_LT(desk.Status().arms(2).decisions(), 600);
}

TEST_F(WithANiche, AFloorOutOfReachLeavesAnotherItsPrice) {
  Desk& desk = Open(R"(horizon: {decisions: 50000}
constraints: [{resource: rare, at_least: 20000}, {resource: other, at_least: 10000}])");
  desk.Play(25'000);
  EXPECT_EQ(desk.Status().constraints(0).outlook(), v1::ConstraintStatus::OUTLOOK_AT_RISK);
  EXPECT_NEAR(desk.Progress(1), 5000, 400);
  desk.Play(25'000);
  EXPECT_GT(desk.Progress(0), 1850);
  EXPECT_NEAR(desk.Progress(1), 10'150, 150);
}

struct WrongReports {
  int after;  // Rounds.
  int count;
  double unit;
  bool taken_back;
};

// The best policy earns 0.75, and one that ignores x earns 0.5.
TEST(Mishap, ReportsInTheWrongUnitAreNotLearnedForGood) {
  for (const WrongReports& wrong : std::vector<WrongReports>{{5000, 1, 1e6, true},
                                                             {5000, 1, 100, false},
                                                             {0, 1, 1e6, false},
                                                             {5000, 40, 1e6, true}}) {
    sweep::Dice dice(2);
    Desk desk("arms: [{name: up}, {name: down}]", [&](const std::string& arm, double x) {
      return Amounts{Coin(dice, arm == "up" ? x : 1 - x)};
    });
    desk.Play(wrong.after);
    std::vector<std::string> ids;
    while (std::ssize(ids) < wrong.count)
      desk.Report(ids.emplace_back(desk.Buy("up")), {wrong.unit});
    desk.Play(20);
    for (const std::string& id : ids) {
      if (wrong.taken_back) desk.Report(id, {1 - wrong.unit}, "mended");
    }
    EXPECT_GT(desk.Play(10'000), 0.73) << wrong.after << " " << wrong.count << " " << wrong.unit;
    EXPECT_GE(desk.Status().learning().outliers(), 1);
  }
}

// The first sale is reported a million times too large. A price of 2 earns 1, and the mean of all
// prices is under 0.6.
TEST(Mishap, AWrongUnitForAnAmountWithAFormulaDoesNotSetTheExploration) {
  sweep::Dice dice(4);
  Desk desk("arms: [{name: p, range: {from: 1, to: 4, count: 4}}]\nreward: {on_event: level}",
            [&](const std::string& arm, double /*x*/) {
              const double price = arm.back() - '0';
              return Amounts{price * Coin(dice, price < 3 ? 0.5 : 0.1)};
            });
  while (desk.Status().decisions() < 5) desk.Report(desk.Buy("p-1"), {0});
  desk.Report(desk.Buy("p-1"), {1e6});
  EXPECT_GT(desk.Play(10'000), 0.93);
}

// The cost has nothing to do with its `max`, so as a share of that it is in great doubt. The best
// policy buys the tenth of the requests with the highest x, and earns 0.095.
TEST(Mishap, DoubtOfACostDoesNotOutweighItsPrice) {
  sweep::Dice dice(5);
  Desk desk(R"(horizon: {decisions: 40000}
arms: [{name: pass, skip: true}, {name: a}, {name: b}]
resources: [{name: cost, max: 1 + 60 * x * x * x}]
constraints: [{resource: cost, at_most: 4000, hard: false}])",
            [&](const std::string& /*arm*/, double x) { return Amounts{x, 1}; });
  desk.delay = 300;
  desk.Play(10'000);
  EXPECT_LT(desk.Status().constraints(0).shadow_price(), 1.1);
  EXPECT_GT(desk.Play(30'000), 0.085);
}

// `house` is free and brings nothing. `paid` keeps the ratio where x is above a quarter, and could
// earn over 0.1 in all.
TEST(Mishap, AFreeArmThatFillsMostRequestsDoesNotBuryTheOthers) {
  for (uint64_t seed = 1; seed <= 10; ++seed) {
    sweep::Dice dice(seed);
    Desk desk(R"(horizon: {decisions: 30000}
arms: [{name: house}, {name: paid}]
reward: {on_event: 1}
resources: [{name: cost}]
constraints: [{resource: cost, per: reward, at_most: 11}])",
              [&](const std::string& arm, double x) {
                return arm == "house" ? Amounts{0, 0} : Amounts{Coin(dice, 0.05 + (0.15 * x)), 1};
              });
    desk.candidates = [] { return std::vector<std::string>{"house"}; };
    desk.Play(5000);
    desk.candidates = [] { return std::vector<std::string>(); };
    EXPECT_GT(desk.Play(25'000), 0.1) << seed;
  }
}

// One order in 100 is 300 times the others, which makes `wholesale` worth twice as much.
TEST(Mishap, ARareLargeOrderIsLearnedAtItsWorth) {
  sweep::Dice dice(3);
  Desk desk("arms: [{name: retail}, {name: wholesale}]", [&](const std::string& arm, double /*x*/) {
    return Amounts{arm == "retail" ? 2 * dice.Exponential() : dice.Chance(0.01) ? 300 : 1};
  });
  desk.candidates = [] { return std::vector<std::string>{"wholesale"}; };
  desk.Play(1000);
  desk.candidates = [] { return std::vector<std::string>(); };
  EXPECT_GT(desk.Play(50'000), 3.6);
  EXPECT_EQ(desk.Status().learning().fresh_starts(), 0);
}

constexpr const char* kShop = R"(reward: {on_event: level}
resources: [{name: stock, max: 1, on_event: 1}]
arms: [{name: price, range: {from: 1, to: 8, count: 8}})";

// A visitor pays up to 8 x, give or take 1.
Desk::Truth Visitors(sweep::Dice& dice) {
  return [&dice](const std::string& arm, double x) {
    const double price = arm.back() - '0';
    return price < (8 * x) + dice.Normal() ? Amounts{price, 1} : Amounts{0, 0};
  };
}

TEST(Mishap, ModelsFromAnInstanceWhosePriceRanAwayStillHelp) {
  sweep::Dice dice(4);
  Desk strained(absl::StrCat(kShop, R"(]
horizon: {start: 2027-01-01, end: 2030-01-01}
constraints: [{resource: stock, at_most: 5000}])"),
                Visitors(dice));
  strained.candidates = [&] { return std::vector{absl::StrCat("price-", 1 + dice.Below(8))}; };
  strained.Play(3000);
  ASSERT_GT(strained.Status().constraints(0).shadow_price(), 1000);

  Desk warm(absl::StrCat(kShop, "]"), Visitors(dice));
  Desk cold(absl::StrCat(kShop, "]"), Visitors(dice));
  ASSERT_OK(warm.instance().LearnFrom(strained.problem(),
                                      strained.instance().TakeSnapshot(false)->FinishLearner()));
  const double mature = (cold.Play(20'000), cold.Play(20'000));
  EXPECT_GT(warm.Play(3000), 0.95 * mature);
}

TEST(Mishap, ASmallBudgetLastsAndIsSpent) {
  Desk desk(R"(horizon: {start: 2027-01-01, end: "2027-01-01 00:05"}
arms: [{name: none, skip: true}, {name: buy}]
resources: [{name: spend, max: 1}]
constraints: [{resource: spend, at_most: 30}])",
            [](const std::string& /*arm*/, double x) { return Amounts{x, 1}; });
  desk.Play(1000);
  EXPECT_LE(desk.Progress(0), 5);
  desk.Play(149'000);
  EXPECT_NEAR(desk.Progress(0), 15, 7);
  desk.Play(150'000);
  EXPECT_GE(desk.Progress(0), 28);
  EXPECT_GT(desk.Status().reward(), 0.75 * 30);  // Buying blindly earns half.
}

// The open offers could hold twice the stock.
TEST(Mishap, SlowReportsLeaveTheRoomToTheLikelyBuyers) {
  const auto earned = [](int delay) {
    sweep::Dice dice(5);
    Desk desk(absl::StrCat(kShop, R"(, {name: none, skip: true}]
horizon: {decisions: 60000}
constraints: [{resource: stock, at_most: 3000}])"),
              Visitors(dice));
    desk.delay = delay;
    return desk.Play(60'000);
  };
  EXPECT_GT(earned(6000), 0.75 * earned(0));
}

}  // namespace
}  // namespace bursar
