#include "server/bandit/learner.h"

#include "bursar/storage/v1/learner.pb.h"
#include "tests/support/standing.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

constexpr int kRounds = 60'000;

// Three arms that each spend 1 and pay 0 or 1, with no context.
class Game {
 public:
  explicit Game(const std::string& more)
      : problem_(ProblemFrom(absl::StrCat(
            "horizon: {decisions: ", kRounds, "}\nresources: [{name: spend, max: 1}]\n",
            "arms: [{name: s, skip: true}, {name: a}, {name: b}, {name: c}]\n", more))),
        learner_(problem_, Must(MakeLearnerParts(problem_)), 1) {
    for (size_t arm = 0; arm < problem_.arms.size(); ++arm)
      actions_.push_back(problem_.EvaluateWithoutRequest(arm));
  }

  // Returns the share of the rounds in which `best`, which pays twice as often as the others, was
  // played.
  double Play(int rounds, size_t best) {
    double hits = 0;
    for (int round = 0; round < rounds; ++round) {
      const Choice choice = learner_.Choose({}, actions_, standing_);
      PlayRound(Amounts{0, choice.index == 0 ? 0.0 : 1.0}, standing_);
      if (choice.index == 0) continue;
      hits += choice.index == best ? 1 : 0;
      const bool paid = random_.Next() < (choice.index == best ? 0.8 : 0.4);
      learner_.Learn({}, actions_[choice.index], choice.expectation, {{paid ? 1.0 : 0.0, 1}});
    }
    return hits / rounds;
  }

  double spent() const { return standing_.spans[0].projected[1]; }

 private:
  Problem problem_;
  Learner learner_;
  std::vector<Action> actions_;
  Standing standing_{problem_};
  Random random_{9};
};

double ShareAfterASwitch(const std::string& learner) {
  Game game("learner: {" + learner + "}");
  EXPECT_GT(game.Play(kRounds / 2, 1), 0.85) << learner;
  return game.Play(kRounds / 6, 2);
}

TEST(Exp3, PFindsTheBestArmWithinTheBudget) {
  Game game("learner: {primal: exp3_p}\nconstraints: [{resource: spend, at_most: 30000}]");
  game.Play(kRounds, 2);
  EXPECT_NEAR(game.spent(), 30'000, 1500);
  EXPECT_GT(Game("learner: {primal: exp3_p}").Play(kRounds, 2), 0.9);
}

TEST(Exp3, SFollowsASwitch) {
  EXPECT_GT(ShareAfterASwitch("primal: exp3_s, expected_switches: 1"), 0.7);
}

TEST(Forgetting, FollowsASwitchThatASteadyLearnerMisses) {
  EXPECT_GT(ShareAfterASwitch("expected_switches: 1"), 0.9);
  EXPECT_LT(ShareAfterASwitch(""), 0.5);
}

TEST(SwitchWatch, RaisesNoAlarmOnNoiseButDoesOnAShortfall) {
  SwitchWatch watch(200'000, 1);
  Random random(3);
  const auto rounds_until_alarm = [&](double bias) {
    int round = 0;
    do {
      watch.OnRound(200'000, kEndless);
    } while (++round < 100'000 && !watch.OnError(random.Next() - 0.5 + bias));
    return round;
  };
  EXPECT_EQ(rounds_until_alarm(0), 100'000);
  EXPECT_LT(rounds_until_alarm(-0.2), 200);
}

TEST(SwitchWatch, ForgetsByAFactorOfEInItsMemoryWhateverTheRate) {
  SwitchWatch watch(kEndless, 0);
  double kept = 1;
  for (const int memory : {6400, 64'000}) {
    for (int round = 0; round < memory / 2; ++round)
      kept *= watch.OnRound(kEndless, memory).value_or(1);
  }
  EXPECT_NEAR(kept, std::exp(-1), 0.01);
}

TEST(PaperProfile, PacesASoftBudgetAndPrefersTheBestArm) {
  Game game(R"(constraints: [{resource: spend, at_most: 30000, hard: false}]
learner: {paper: {zeta: 0.5, delta: 0.05, error_bound: 1, epsilon: 0.05, ranges: {reward: 1, spend: 1}}})");
  EXPECT_GT(game.Play(kRounds, 3), 0.35);
  EXPECT_LE(game.spent(), 30'000);
  EXPECT_GT(game.spent(), 25'000);
}

// The errors that set the exploration are in typical rewards, of which 4 may be at stake.
TEST(Exploration, IsNotSetByAShadowPriceThatShotUpWhileAReportWasOnItsWay) {
  const Problem problem = ProblemFrom(R"(horizon: {decisions: 10000}
arms: [{name: a}]
resources: [{name: spend}]
constraints: [{resource: spend, at_most: 10000, hard: false}])");
  const std::vector<Action> actions = {problem.EvaluateWithoutRequest(0)};
  Learner learner(problem, Must(MakeLearnerParts(problem)), 1);
  Standing standing(problem);
  const auto choose = [&] {
    const Expectation expected = learner.Choose({}, actions, standing).expectation;
    PlayRound(Amounts{1, 1}, standing);
    return expected;
  };
  for (int i = 0; i < 100; ++i) learner.Learn({}, actions[0], choose(), {{1, 1}});
  std::vector<Expectation> open(100);
  std::ranges::generate(open, choose);
  standing.spans[0].projected[1] = 1e5;
  for (int i = 0; i < 3000; ++i) choose();
  ASSERT_GT(learner.Assess(0, standing).price, 100);
  for (const Expectation& expected : open) learner.Learn({}, actions[0], expected, {{1, 2}});

  storage::v1::LearnerState state;
  SaveLater later;
  learner.Save(state, later);
  Moments errors;
  errors.Restore(state.primal().errors());
  EXPECT_LT(std::sqrt(errors.mean_square()), 5);
}

TEST(NoDual, SpendsAsFastAsItCan) {
  Game game("learner: {dual: none}\nconstraints: [{resource: spend, at_most: 100, hard: false}]");
  game.Play(1000, 1);
  EXPECT_GT(game.spent(), 950);
}

}  // namespace
}  // namespace bursar
