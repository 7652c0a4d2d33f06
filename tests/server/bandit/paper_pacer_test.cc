#include "server/bandit/paper_pacer.h"

#include <cmath>

#include "server/bandit/parts.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

// K = 4 and d = 2 with time. Spend has a range of 2, so B/T = 1/4.
Problem PaperProblem(const std::string& paper, double rounds = 1e6) {
  return ProblemFrom(absl::StrCat(
      "horizon: {decisions: ", rounds, "}\n",
      "arms: [{name: s, skip: true}, {name: a}, {name: b}, {name: c}]\nresources: [{name: spend, "
      "max: 2}]\n",
      "constraints: [{resource: spend, at_most: ", rounds / 2, "}]\n",
      "learner: {paper: {zeta: 0.5, delta: 0.1, error_bound: 12, ranges: {reward: 10, spend: 2}, ",
      paper, "}}"));
}

absl::StatusOr<PaperConstants> Constants(const std::string& paper, double rounds = 1e6) {
  const Problem problem = PaperProblem(paper, rounds);
  return ComputePaperConstants(problem, problem.learner.paper.value_or(LearnerSettings::Paper{}));
}

// γ = (1/4) √(4e6 / 3 / 12) = 83.33, and R = √(2e6 · 12 · ln 2e7) = 20,086.6.
TEST(PaperConstants, FollowEachTheorem) {
  EXPECT_NEAR(Must(Constants("theorem: known_slack")).gamma, 83.333, 1e-3);
  EXPECT_EQ(Must(Constants("theorem: known_slack")).eta, 4);
  EXPECT_NEAR(Must(Constants("theorem: unknown_slack")).eta, std::sqrt(1e6 / 20'086.6) / 4, 1e-4);
  EXPECT_EQ(Must(Constants("theorem: hard_stop")).eta, 1);
  EXPECT_EQ(Must(Constants("theorem: hard_stop")).epsilon, 0);
  EXPECT_EQ(Must(Constants("epsilon: 0.05")).eta, 8);
  EXPECT_EQ(Must(Constants("epsilon: 0.05")).epsilon, 0.05);
}

// ε = 16 T R / (ζ B²) = 512 R / T. At T = 1e10, R = √(2e10 · 12 · ln 2e11) = 2,499,042.
TEST(PaperConstants, EpsilonIsUsedIfInRangeAndNamedIfNot) {
  EXPECT_THAT(Constants("theorem: zero_violation"), Fails(kInvalid, "epsilon = 10.284"));
  EXPECT_NEAR(Must(Constants("theorem: zero_violation", 1e10)).epsilon, 512 * 2'499'042 / 1e10,
              1e-5);
}

// λ starts at 1/2, so the price is 10 · 4 · (1/2) · (T/B = 2). A spend of 2 then costs 1 − 4 = −3.
TEST(PaperPacer, PricesAndUpdatesAsPrinted) {
  const Problem problem = PaperProblem("theorem: known_slack");
  const LearnerParts parts = Must(MakeLearnerParts(problem));
  EXPECT_DOUBLE_EQ(parts.pacer->Terms()[0].price, 40);
  parts.pacer->Charge(Amounts{0, 0.5}, {});
  parts.pacer->Settle(Amounts{0, 1.5});
  const double growth = std::exp(3 * std::sqrt(std::log(2) / 1e6) / 4);
  EXPECT_NEAR(parts.pacer->Terms()[0].price, 80 * growth / (growth + 1), 1e-9);
}

}  // namespace
}  // namespace bursar
