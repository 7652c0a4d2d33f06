#include "server/bandit/learner.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "bursar/storage/v1/learner.pb.h"
#include "server/bandit/lagrangian.h"
#include "server/base/status.h"

namespace bursar {
namespace {

// A round that can earn more than this many typical rewards has its error scaled down to that
// size. Otherwise a few precious rounds would set the exploration of all the ordinary ones.
constexpr double kOutsizedStake = 4;

// Inverse gap weighting explores every arm alike. This many standard deviations of doubt, added to
// a payoff, steer it to the arms that might yet be best. It fades as there is less left to gain.
constexpr double kOptimism = 0.9;

Amounts Surprise(const Expectation& expected, Amounts actual) {
  for (size_t i = 0; i < actual.size(); ++i) actual[i] -= expected.amounts[i];
  return actual;
}

}  // namespace

Learner::Learner(const Problem& problem, LearnerParts parts, uint64_t seed)
    : problem_(problem),
      oracle_(std::move(parts.oracle)),
      primal_(std::move(parts.primal)),
      pacer_(std::move(parts.pacer)),
      switches_(problem.horizon, problem.learner.expected_switches),
      random_(seed),
      predictions_(problem.arms.size()),
      doubts_(problem.arms.size()) {}

Choice Learner::Choose(const Context& context, std::span<const Action> actions,
                       const Standing& standing) {
  Forget(switches_.OnRound());
  const std::span<Amounts> predictions(predictions_.data(), actions.size());
  oracle_->Predict(context, actions, predictions, {doubts_.data(), actions.size()});
  const std::span<const PricedBudget> terms = pacer_->Plan(standing, predictions);
  PriceOutcomes();

  // Until some arm is known to earn anything, all are presumed to earn the same, so that the
  // budget is spent on finding out, at the usual pace.
  const double presumed = pacer_->KnowsRewardScale() ? 0 : 1;
  const double optimism =
      kOptimism * static_cast<double>(standing.rounds_left) / static_cast<double>(problem_.horizon);
  const double unit = pacer_->TypicalReward();
  payoffs_.resize(actions.size());
  probabilities_.resize(actions.size());
  for (size_t i = 0; i < actions.size(); ++i) {
    payoffs_[i] = Lagrangian(problem_.constraints, terms, predictions[i]) / unit;
    if (!problem_.arms[actions[i].arm].skip) payoffs_[i] += presumed + optimism * Doubt(doubts_[i]);
  }
  primal_->Distribute(actions, payoffs_, probabilities_);
  const size_t index = Sample(probabilities_, random_.Next());

  const Amounts& expected = predictions[index];
  pacer_->Charge(expected);
  if (problem_.arms[actions[index].arm].skip) {
    pacer_->Settle(expected);  // A skip turns out as expected, so its surprise is all zeros too.
    primal_->Observe({actions[index].arm, probabilities_[index], 0, std::nullopt});
  }
  const double weight = 1 / std::max(1.0, LargestReward(predictions) / (kOutsizedStake * unit));
  return {index, {expected, oracle_->HasLearned() ? weight : 0, probabilities_[index]}};
}

void Learner::Learn(const Context& context, const Action& action, const Expectation& expected,
                    const Observation& seen) {
  if (!oracle_->HasLearned()) pacer_->EndGuessing();
  oracle_->Learn(context, action, seen);
  if (!WasCharged(expected)) return;
  const Amounts surprise = Surprise(expected, seen.amounts);
  pacer_->Settle(surprise);
  if (!pacer_->KnowsRewardScale()) return;
  PriceOutcomes();
  const double error = expected.weight * Worth(surprise);
  primal_->Observe({action.arm, expected.probability, Worth(seen.amounts), error});
  Forget(switches_.OnError(error));
}

void Learner::Cancel(const Expectation& expected, const Amounts& booked) {
  if (WasCharged(expected)) pacer_->Correct(Surprise(expected, booked));
}

// Whether the dual still bears the charge for this decision.
bool Learner::WasCharged(const Expectation& expected) const {
  return expected.weight > 0 || !oracle_->HasLearned() || !pacer_->DropsGuesses();
}

void Learner::PriceOutcomes() {
  const double unit = pacer_->TypicalReward();
  worth_.assign(problem_.outcomes.size(), 0.0);
  worth_[kReward] = 1 / unit;
  for (size_t i = 0; i < problem_.constraints.size(); ++i) {
    const Constraint& limit = problem_.constraints[i];
    const double cost = limit.sign * pacer_->Price(i) / unit;
    worth_[limit.outcome] -= cost;
    if (limit.per) worth_[*limit.per] += cost * limit.bound;
  }
}

double Learner::Worth(const Amounts& amounts) const {
  return std::inner_product(worth_.begin(), worth_.end(), amounts.begin(), 0.0);
}

// The standard deviation of the belief in an arm's payoff.
double Learner::Doubt(const Amounts& variances) const {
  double variance = 0;
  for (size_t i = 0; i < worth_.size(); ++i) variance += worth_[i] * worth_[i] * variances[i];
  return std::sqrt(variance);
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
}

absl::Status Learner::Restore(const storage::v1::LearnerState& state, const Renumbering& change) {
  random_ = Random(state.random());
  switches_.Restore(state.switches());
  BURSAR_RETURN_IF_ERROR(primal_->Restore(state.primal(), change));
  BURSAR_RETURN_IF_ERROR(oracle_->Restore(state.oracle(), change));
  return pacer_->Restore(state.pacer(), change);
}

}  // namespace bursar
