#include "server/bandit/learner.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "bursar/storage/v1/learner.pb.h"
#include "server/bandit/lagrangian.h"
#include "server/base/status.h"
#include "server/base/vectorized.h"
#include "server/oracle/kernels.h"

namespace bursar {
namespace {

// A round that can earn more than this many typical rewards has its error scaled down to that
// size. Otherwise a few precious rounds would set the exploration of all the ordinary ones.
constexpr double kOutsizedStake = 4;

// Inverse gap weighting explores every arm alike. This many standard deviations of doubt, added to
// a payoff, steer it to the arms that might yet be best. It fades as there is less left to gain.
constexpr double kOptimism = 0.9;

constexpr double kErrorsRemembered = 20'000;  // Which Moments weighs as half as many.

enum ScoreRow : uint8_t { kPayoffs, kVariances, kProbabilities, kScoreRows };

BURSAR_VECTORIZED void AddBonuses(double bonus, double optimism, ConstRow variances, Row payoffs) {
#pragma omp simd
  for (size_t i = 0; i < payoffs.size(); ++i)
    payoffs[i] += bonus + (optimism * std::sqrt(variances[i]));
}

}  // namespace

Learner::Learner(const Problem& problem, LearnerParts parts, uint64_t seed)
    : problem_(problem),
      oracle_(std::move(parts.oracle)),
      primal_(std::move(parts.primal)),
      pacer_(std::move(parts.pacer)),
      switches_(static_cast<double>(problem.horizon.decisions), problem.learner.expected_switches),
      random_(seed),
      errors_(problem.outcomes.size()),
      lagrangian_(problem),
      squared_factors_(problem.outcomes.size()),
      surprise_(problem.outcomes.size()) {
  choice_.expectation.amounts.resize(problem.outcomes.size());
}

const Choice& Learner::Choose(const Context& context, std::span<const Action> actions,
                              const Standing& standing) {
  const Pace& pace = standing.spans[0].pace;
  Forget(switches_.OnRound(pace.rounds * pace.portion, standing.memory));
  oracle_->Observe(context, actions);
  oracle_->Predict(context, actions, forecast_);
  pacer_->Plan(standing, forecast_.means);
  Draw(actions, standing, random_.Next());
  primal_->NoteDraw(actions, scores_[kProbabilities]);

  const size_t index = choice_.index;
  Expectation& expected = choice_.expectation;
  const std::span<double> amounts = expected.amounts;
  for (size_t i = 0; i < amounts.size(); ++i) amounts[i] = forecast_.means[i][index];
  const double stake = LargestSize(forecast_.means[kReward]) / pacer_->TypicalReward();
  expected.weight = oracle_->HasLearned() ? kOutsizedStake / std::max(kOutsizedStake, stake) : 0;
  pacer_->Charge(amounts);
  if (problem_.arms[actions[index].arm].skip) {
    // A skip turns out as expected, so its surprise is all zeros too.
    pacer_->Settle(amounts);
    primal_->Observe({actions[index].arm, expected.probability, 0, std::nullopt});
  }
  return choice_;
}

const Choice& Learner::Preview(const Context& context, std::span<const Action> actions,
                               const Standing& standing) {
  oracle_->Predict(context, actions, forecast_);
  Draw(actions, standing, Random(random_).Next());
  return choice_;
}

Deliberation Learner::deliberation() const {
  return {forecast_.means,        terms_, lagrangian_, pacer_->TypicalReward(), scores_[kPayoffs],
          scores_[kProbabilities]};
}

void Learner::Draw(std::span<const Action> actions, const Standing& standing, double luck) {
  SetPayoffs(actions, standing);
  const Row probabilities = scores_[kProbabilities];
  primal_->Distribute(actions, scores_[kPayoffs], probabilities);
  choice_.index = Sample(probabilities, luck);
  choice_.expectation.probability = probabilities[choice_.index];
}

// The Lagrangian of each action's predictions, in typical rewards, with a bonus for doubt.
void Learner::SetPayoffs(std::span<const Action> actions, const Standing& standing) {
  terms_ = pacer_->Terms();
  lagrangian_.Price(terms_, pacer_->TypicalReward());
  std::ranges::transform(lagrangian_.factors(), squared_factors_.begin(),
                         [](double factor) { return factor * factor; });
  scores_.Reshape(kScoreRows, actions.size());
  CombineRows(forecast_.means, lagrangian_.factors(), scores_[kPayoffs]);
  CombineRows(forecast_.variances, squared_factors_, scores_[kVariances]);
  const double optimism = kOptimism * standing.spans[0].pace.share_left();
  AddBonuses(lagrangian_.constant(), optimism, scores_[kVariances], scores_[kPayoffs]);

  // Until some arm is known to earn anything, all are presumed to earn the same, so that the
  // budget is spent on finding out, at the usual pace.
  if (pacer_->KnowsRewardScale()) return;
  for (size_t i = 0; i < actions.size(); ++i) {
    if (!problem_.arms[actions[i].arm].skip) scores_[kPayoffs][i] += 1;
  }
}

void Learner::Learn(const Context& context, const Action& action, const Expectation& expected,
                    const Observation& seen) {
  if (!oracle_->HasLearned()) pacer_->EndGuessing();
  oracle_->Learn(context, action, seen);
  if (!WasCharged(expected)) return;
  const std::span<const double> surprise = Surprise(expected, seen.amounts);
  pacer_->Settle(surprise);
  for (size_t i = 0; i < errors_.size(); ++i) {
    errors_[i].Add(surprise[i]);
    errors_[i].Limit(kErrorsRemembered);
  }
  if (!pacer_->KnowsRewardScale()) return;
  lagrangian_.Price(pacer_->Terms(), pacer_->TypicalReward());
  const double error = expected.weight * lagrangian_.Worth(surprise);
  primal_->Observe({action.arm, expected.probability, lagrangian_.Worth(seen.amounts), error});
  Forget(switches_.OnError(error));
}

void Learner::Cancel(const Expectation& expected, const Amounts& booked) {
  if (WasCharged(expected)) pacer_->Correct(Surprise(expected, booked));
}

// Whether the dual still bears the charge for this decision.
bool Learner::WasCharged(const Expectation& expected) const {
  return expected.weight > 0 || !oracle_->HasLearned() || !pacer_->DropsGuesses();
}

std::span<const double> Learner::Surprise(const Expectation& expected,
                                          std::span<const double> actual) {
  std::ranges::transform(actual, expected.amounts, surprise_.begin(), std::minus());
  return surprise_;
}

void Learner::Forget(std::optional<double> keep) {
  if (!keep) return;
  oracle_->Forget(*keep);
  primal_->Forget(*keep);
}

void Learner::Save(storage::v1::LearnerState& state, SaveLater& later) {
  state.set_random(random_.state());
  oracle_->Save(*state.mutable_oracle(), later);
  primal_->Save(*state.mutable_primal());
  pacer_->Save(*state.mutable_pacer());
  switches_.Save(*state.mutable_switches());
  for (const Moments& errors : errors_) errors.Save(*state.add_errors());
}

absl::Status Learner::Restore(const storage::v1::LearnerState& state, const Renumbering& change) {
  random_ = Random(state.random());
  switches_.Restore(state.switches());
  for (int i = 0; i < state.errors().size() && i < std::ssize(change.outcomes); ++i) {
    errors_[change.outcomes[i]].Restore(state.errors(i));
  }
  BURSAR_RETURN_IF_ERROR(RestoreModels(state, change));
  return pacer_->Restore(state.pacer(), change);
}

absl::Status Learner::RestoreModels(const storage::v1::LearnerState& state,
                                    const Renumbering& change) {
  BURSAR_RETURN_IF_ERROR(primal_->Restore(state.primal(), change));
  return oracle_->Restore(state.oracle(), change);
}

}  // namespace bursar
