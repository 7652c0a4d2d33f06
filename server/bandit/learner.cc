#include "server/bandit/learner.h"

#include <algorithm>

#include "bursar/storage/v1/learner.pb.h"
#include "server/bandit/hedge.h"
#include "server/bandit/lagrangian.h"
#include "server/bandit/square_cb.h"
#include "server/base/status.h"
#include "server/oracle/regression_oracle.h"

namespace bursar {
namespace {

// A round that can earn more than this many typical rewards has its error scaled down to that
// size. Otherwise a few precious rounds would set the exploration of all the ordinary ones.
constexpr double kOutsizedStake = 4;

Amounts Surprise(const Expectation& expected, Amounts actual) {
  for (size_t i = 0; i < actual.size(); ++i) actual[i] -= expected.amounts[i];
  return actual;
}

}  // namespace

absl::StatusOr<Learner::Parts> Learner::DefaultParts(const Problem& problem) {
  Parts parts;
  BURSAR_ASSIGN_OR_RETURN(parts.oracle, MakeRegressionOracle(problem));
  parts.primal = std::make_unique<SquareCb>(parts.oracle->EffectiveArms());
  parts.dual = std::make_unique<Hedge>(problem.constraints.size() + 1);
  return parts;
}

Learner::Learner(const Problem& problem, Parts parts, uint64_t seed)
    : problem_(problem),
      oracle_(std::move(parts.oracle)),
      primal_(std::move(parts.primal)),
      pacer_(problem, std::move(parts.dual)),
      random_(seed),
      predictions_(problem.arms.size()) {}

Choice Learner::Choose(const Context& context, std::span<const Action> actions,
                       const Standing& standing) {
  const std::span<Amounts> predictions(predictions_.data(), actions.size());
  oracle_->Predict(context, actions, predictions);
  const std::span<const PricedBudget> terms = pacer_.Plan(standing, predictions);

  // Until some arm is known to earn anything, all are presumed to earn the same, so that the
  // budget is spent on finding out, at the usual pace.
  const double presumed = pacer_.KnowsRewardScale() ? 0 : 1;
  const double unit = pacer_.TypicalReward();
  payoffs_.resize(actions.size());
  probabilities_.resize(actions.size());
  for (size_t i = 0; i < actions.size(); ++i) {
    payoffs_[i] = Lagrangian(problem_.constraints, terms, predictions[i]) / unit;
    if (!problem_.arms[actions[i].arm].skip) payoffs_[i] += presumed;
  }
  primal_->Distribute(payoffs_, probabilities_);
  const size_t index = Sample(probabilities_, random_.Next());

  const Amounts& expected = predictions[index];
  pacer_.Charge(expected);
  // A skip turns out just as expected, so its surprise is all zeros too.
  if (problem_.arms[actions[index].arm].skip) pacer_.Settle(expected);
  const double weight = 1 / std::max(1.0, LargestReward(predictions) / (kOutsizedStake * unit));
  return {index, probabilities_[index], {expected, oracle_->HasLearned() ? weight : 0}};
}

void Learner::Learn(const Context& context, const Action& action, const Expectation& expected,
                    const Observation& seen) {
  const Amounts surprise = Surprise(expected, seen.amounts);
  // Prices and scales so far rest on guesses, which may be off by orders of magnitude.
  if (!oracle_->HasLearned()) pacer_.Restart();
  oracle_->Learn(context, action, seen);
  if (expected.weight == 0) return;
  pacer_.Settle(surprise);
  if (pacer_.KnowsRewardScale()) {
    primal_->Observe(expected.weight * pacer_.Worth(surprise) / pacer_.TypicalReward());
  }
}

void Learner::Cancel(const Expectation& expected, const Amounts& booked) {
  const Amounts surprise = Surprise(expected, booked);
  if (expected.weight > 0 || !oracle_->HasLearned()) pacer_.Correct(surprise);
}

void Learner::Save(storage::v1::LearnerState& state, SaveLater& later) {
  state.set_random(random_.state());
  oracle_->Save(*state.mutable_oracle(), later);
  primal_->Save(*state.mutable_primal());
  pacer_.Save(*state.mutable_pacer());
}

absl::Status Learner::Restore(const storage::v1::LearnerState& state, const Renumbering& change) {
  random_ = Random(state.random());
  primal_->Restore(state.primal());
  BURSAR_RETURN_IF_ERROR(oracle_->Restore(state.oracle(), change));
  return pacer_.Restore(state.pacer(), change);
}

}  // namespace bursar
