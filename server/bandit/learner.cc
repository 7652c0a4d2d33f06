#include "server/bandit/learner.h"

#include <algorithm>

#include "bursar/storage/v1/learner.pb.h"
#include "common/status.h"
#include "server/bandit/lagrangian.h"

namespace bursar {
namespace {

// A round with more than this many typical rewards at stake has its error scaled down to that
// size. Otherwise a few precious rounds, or one high shadow price, would set the exploration of
// all.
constexpr double kOutsizedStake = 4;

constexpr double kErrorsRemembered = 20'000;  // Which Moments weighs as half as many.

double ErrorWeight(double stake) { return kOutsizedStake / std::max(kOutsizedStake, stake); }

}  // namespace

Learner::Learner(const Problem& problem, LearnerParts parts, uint64_t seed)
    : problem_(problem),
      oracle_(std::move(parts.oracle)),
      primal_(std::move(parts.primal)),
      pacer_(std::move(parts.pacer)),
      keys_(problem),
      switches_(static_cast<double>(problem.horizon.decisions), problem.learner.expected_switches),
      filter_(problem),
      random_(seed),
      errors_(problem.outcomes.size()),
      lagrangian_(problem) {
  choice_.expectation.amounts.resize(problem.outcomes.size());
}

const Choice& Learner::Choose(const Context& context, std::span<const Action> actions,
                              const Standing& standing) {
  const Runway& runway = standing.spans[0].runway;
  Forget(switches_.OnRound(runway.rounds * runway.portion, standing.memory));
  oracle_->Observe(context, actions);
  oracle_->Predict(context, actions, predictions_);
  pacer_->Plan(standing, predictions_.means);
  Draw(actions, standing, random_.Next());
  primal_->NoteDraw(actions, probabilities_[0]);

  const size_t index = choice_.index;
  Expectation& expected = choice_.expectation;
  const std::span<double> amounts = expected.amounts;
  for (size_t i = 0; i < amounts.size(); ++i) amounts[i] = predictions_.means[i][index];
  const double stake = LargestStake(lagrangian_, predictions_.means);
  expected.weight = oracle_->HasLearned() ? ErrorWeight(stake) : 0;
  choice_.stopped_by = FindStopper(problem_, terms_, predictions_.means, actions, index);
  pacer_->Charge(amounts, actions[index].max);
  if (!problem_.keyed.empty()) keys_.Charge(RoundOf(actions, standing), index);
  if (problem_.arms[actions[index].arm].skip) {
    // A skip turns out as expected, so its surprise is all zeros too.
    pacer_->Settle(amounts);
    primal_->Observe({actions[index].arm, expected.probability, 0, std::nullopt});
  }
  return choice_;
}

const Choice& Learner::Preview(const Context& context, std::span<const Action> actions,
                               const Standing& standing) {
  oracle_->Predict(context, actions, predictions_);
  Draw(actions, standing, Random(random_).Next());
  return choice_;
}

Deliberation Learner::deliberation() const {
  return {predictions_.means,
          terms_,
          lagrangian_,
          pacer_->TypicalReward(),
          payoffs_.values(),
          probabilities_[0],
          problem_.keyed.empty() ? nullptr : &keys_};
}

KeyPacer::Round Learner::RoundOf(std::span<const Action> actions, const Standing& standing) const {
  return {standing, actions, predictions_, pacer_->TypicalReward(), pacer_->KnowsRewardScale()};
}

void Learner::Draw(std::span<const Action> actions, const Standing& standing, double luck) {
  terms_ = pacer_->Terms();
  lagrangian_.Price(terms_, pacer_->TypicalReward());
  payoffs_.Find(lagrangian_, predictions_, actions, standing.spans[0].runway.share_left());
  // Until some arm is known to earn anything, all are presumed to earn the same, so that the
  // budget is spent on finding out, at the usual pace.
  for (size_t i = 0; !pacer_->KnowsRewardScale() && i < actions.size(); ++i) {
    if (!problem_.arms[actions[i].arm].skip) payoffs_.values()[i] += 1;
  }
  if (!problem_.keyed.empty()) keys_.Price(RoundOf(actions, standing), payoffs_.values());
  probabilities_.Reshape(1, actions.size());
  const std::span<double> probabilities = probabilities_[0];
  primal_->Distribute(actions, payoffs_.values(), pacer_->AffordableShare(standing), probabilities);
  choice_.index = Sample(probabilities, luck);
  choice_.expectation.probability = probabilities[choice_.index];
}

void Learner::Learn(const Context& context, const Action& action, const Expectation& expected,
                    const Observation& reported) {
  const Observation& seen = filter_.Admit(action, reported);
  if (filter_.TakeRegret()) StartOver();
  if (!oracle_->HasLearned()) pacer_->EndGuessing();
  oracle_->Learn(context, action, seen);
  if (!WasCharged(expected)) return;
  const std::span<const double> surprise = filter_.Surprise(expected.amounts, seen.amounts);
  pacer_->Settle(surprise);
  if (!problem_.keyed.empty()) keys_.Settle(expected.amounts, surprise);
  for (size_t i = 0; i < errors_.size(); ++i) {
    errors_[i].Add(surprise[i]);
    errors_[i].Limit(kErrorsRemembered);
  }
  if (!pacer_->KnowsRewardScale()) return;
  lagrangian_.Price(pacer_->Terms(), pacer_->TypicalReward());
  // While the report was on its way, a cap's shadow price may have shot up. Under a ratio
  // that has, the exploration that a large error brings is the way back.
  const double weight = std::min(expected.weight, ErrorWeight(pacer_->StakeOfCaps()));
  const double error = weight * lagrangian_.Worth(surprise);
  primal_->Observe({action.arm, expected.probability, lagrangian_.Worth(seen.amounts), error});
  Forget(switches_.OnError(error));
}

void Learner::Cancel(const Expectation& expected, const Amounts& booked) {
  if (WasCharged(expected)) pacer_->Correct(filter_.Surprise(expected.amounts, booked));
}

// Whether the dual still bears the charge for this decision.
bool Learner::WasCharged(const Expectation& expected) const {
  return expected.weight > 0 || !oracle_->HasLearned() || !pacer_->DropsGuesses();
}

void Learner::StartOver() {
  oracle_->StartOver();
  primal_->Forget(0);
  std::ranges::fill(errors_, Moments());
}

void Learner::Forget(std::optional<double> keep) {
  if (!keep) return;
  oracle_->Forget(*keep);
  primal_->Forget(*keep);
  filter_.Forget(*keep);
}

void Learner::Save(storage::v1::LearnerState& state, SaveLater& later) {
  state.set_random(random_.state());
  oracle_->Save(*state.mutable_oracle(), later);
  primal_->Save(*state.mutable_primal());
  pacer_->Save(*state.mutable_pacer());
  if (!problem_.keyed.empty()) keys_.Save(*state.mutable_keys(), later);
  switches_.Save(*state.mutable_switches());
  filter_.Save(state);
  for (const Moments& errors : errors_) errors.Save(*state.add_errors());
}

absl::Status Learner::Restore(const storage::v1::LearnerState& state, const Renumbering& change) {
  random_ = Random(state.random());
  switches_.Restore(state.switches());
  for (int i = 0; i < state.errors().size() && i < std::ssize(change.outcomes); ++i) {
    if (change.outcomes[i] != kDropped) errors_[change.outcomes[i]].Restore(state.errors(i));
  }
  BURSAR_RETURN_IF_ERROR(RestoreLearning(state, change));
  BURSAR_RETURN_IF_ERROR(keys_.Restore(state.keys(), change));
  return pacer_->Restore(state.pacer(), change);
}

absl::Status Learner::RestoreModels(const storage::v1::LearnerState& state,
                                    const Renumbering& change) {
  BURSAR_RETURN_IF_ERROR(RestoreLearning(state, change));
  primal_->Inherit();
  return absl::OkStatus();
}

absl::Status Learner::RestoreLearning(const storage::v1::LearnerState& state,
                                      const Renumbering& change) {
  filter_.Restore(state, change);
  BURSAR_RETURN_IF_ERROR(primal_->Restore(state.primal(), change));
  return oracle_->Restore(state.oracle(), change);
}

}  // namespace bursar
