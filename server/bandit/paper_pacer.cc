#include "server/bandit/paper_pacer.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "bursar/storage/v1/learner.pb.h"
#include "common/status.h"
#include "server/base/state.h"

namespace bursar {
namespace {

using Theorem = LearnerSettings::Paper::Theorem;

// Amounts outside the declared ranges could otherwise take a weight to 0 for good.
constexpr double kLargestCost = 1;

class PaperPacer final : public Pacer {
 public:
  PaperPacer(const Problem& problem, double reward_range, const PaperConstants& constants,
             std::unique_ptr<Dual> dual)
      : problem_(problem),
        reward_range_(reward_range),
        constants_(constants),
        dual_(std::move(dual)),
        costs_(problem.constraints.size() + 1) {
    for (const Constraint& limit : problem.constraints) {
      terms_.push_back({Rescale(limit.sign(), limit.budget(), constants.epsilon * limit.budget(),
                                static_cast<double>(problem.horizon.decisions)),
                        0});
    }
  }

  void Plan(const Standing& /*standing*/, const Grid& /*means*/) override {}

  std::span<const PricedBudget> Terms() override {
    for (size_t i = 0; i < terms_.size(); ++i) terms_[i].price = Price(i);
    return terms_;
  }

  // Hedge adds up its costs, so a prediction and its correction come to the actual outcome.
  void Charge(std::span<const double> predicted, std::span<const double> /*max*/) override {
    Update([&](size_t i) {
      return terms_[i].budget.Slack(problem_.constraints[i].Consumption(predicted));
    });
  }
  void Settle(std::span<const double> surprise) override { Correct(surprise); }
  void Correct(std::span<const double> amounts) override {
    Update([&](size_t i) {
      return -terms_[i].budget.sign * problem_.constraints[i].Consumption(amounts);
    });
  }

  void EndGuessing() override {}
  bool DropsGuesses() const override { return false; }

  double TypicalReward() const override { return reward_range_; }
  bool KnowsRewardScale() const override { return true; }

  // At risk if, past the middle, the mean rate so far would miss the budget.
  Assessment Assess(size_t constraint, const Standing& standing) const override {
    const Constraint& limit = problem_.constraints[constraint];
    const Standing::PerSpan& horizon = standing.spans[0];
    const double gone = 1 - horizon.runway.share_left();
    const double so_far = limit.Consumption(horizon.projected);
    const bool behind = limit.sign() * (so_far - gone * limit.budget()) > 0;
    return {Price(constraint), constants_.epsilon * limit.budget(), behind && gone > 0.5,
            gone > 0 ? so_far * (1 - gone) / gone : kUnknown};
  }

  void Save(storage::v1::PacerState& state) const override {
    SaveList(dual_->weights(), state.mutable_weights());
  }

  absl::Status Restore(const storage::v1::PacerState& state, const Renumbering& change) override {
    return RestoreWeights(state, change, 1 / static_cast<double>(costs_.size()), *dual_);
  }

 private:
  double Price(size_t constraint) const {
    if (problem_.learner.dual == LearnerSettings::Dual::kNone) return 0;
    return reward_range_ * constants_.eta * dual_->weights()[constraint] /
           terms_[constraint].budget.rate;
  }

  template <typename Slack>
  void Update(const Slack& slack) {
    for (size_t i = 0; i < terms_.size(); ++i) {
      costs_[i] = std::clamp(constants_.step * slack(i) / terms_[i].budget.rate, -kLargestCost,
                             kLargestCost);
    }
    dual_->Update(costs_);
  }

  const Problem& problem_;
  double reward_range_;
  PaperConstants constants_;
  std::unique_ptr<Dual> dual_;
  std::vector<PricedBudget> terms_;
  std::vector<double> costs_;  // The last, that of time, stays 0.
};

}  // namespace

absl::StatusOr<PaperConstants> ComputePaperConstants(const Problem& problem,
                                                     const LearnerSettings::Paper& paper) {
  const auto t = static_cast<double>(problem.horizon.decisions);
  const auto k = static_cast<double>(problem.arms.size());
  const auto d = static_cast<double>(problem.constraints.size() + 1);  // Time is a resource too.
  double b = t;  // The smallest budget, with each consumption scaled to a size of 1.
  for (const Constraint& limit : problem.constraints)
    b = std::min(b, limit.budget() / paper.ranges[limit.outcome]);
  const double regret = std::sqrt(d * t * paper.error_bound * std::log(d * t / paper.delta));

  PaperConstants constants{.eta = 1,
                           .gamma = b / t * std::sqrt(k * t / (d + 1) / paper.error_bound),
                           .epsilon = 0,
                           .step = b / t * std::sqrt(std::log(d) / t)};
  if (paper.theorem == Theorem::kKnownSlack) constants.eta = 2 / paper.zeta;
  if (paper.theorem == Theorem::kUnknownSlack)
    constants.eta = std::max(1.0, b / t * std::sqrt(t / regret));
  if (paper.theorem != Theorem::kZeroViolation) return constants;

  constants.eta = 4 / paper.zeta;
  constants.epsilon = paper.epsilon.value_or(16 * t * regret / (paper.zeta * b * b));
  if (!paper.epsilon && constants.epsilon > paper.zeta / 2) {
    return Invalid("learner.paper: theorem C.1 gives epsilon = ", constants.epsilon,
                   ", but needs it to be at most zeta / 2 = ", paper.zeta / 2,
                   "; override it, as in `epsilon: 0.05`");
  }
  return constants;
}

std::unique_ptr<Pacer> MakePaperPacer(const Problem& problem, double reward_range,
                                      const PaperConstants& constants, std::unique_ptr<Dual> dual) {
  return std::make_unique<PaperPacer>(problem, reward_range, constants, std::move(dual));
}

}  // namespace bursar
