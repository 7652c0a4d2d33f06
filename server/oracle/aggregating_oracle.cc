#include "server/oracle/aggregating_oracle.h"

#include <absl/strings/str_cat.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "bursar/storage/v1/learner.pb.h"

namespace bursar {
namespace {

// The largest at which the square loss on [0, 1] is mixable.
constexpr double kLearningRate = 2;

using Experts = LearnerSettings::Experts;

double Scaled(double amount, const Experts& experts) {
  return std::clamp((amount - experts.lowest) / (experts.highest - experts.lowest), 0.0, 1.0);
}

class AggregatingOracle final : public Oracle {
 public:
  AggregatingOracle(const Problem& problem, std::unique_ptr<Oracle> fallback)
      : problem_(problem), panels_(problem.learner.experts), fallback_(std::move(fallback)) {
    for (const Experts& experts : panels_)
      log_weights_.emplace_back(experts.attributes.size(), 0.0);
  }

  void Observe(const Context& context, std::span<const Action> actions) override {
    fallback_->Observe(context, actions);
  }

  void Predict(const Context& context, std::span<const Action> actions,
               Predictions& predictions) override {
    fallback_->Predict(context, actions, predictions);
    for (size_t panel = 0; panel < panels_.size(); ++panel) {
      const Experts& experts = panels_[panel];
      for (size_t i = 0; i < actions.size(); ++i) {
        if (!Consult(experts, actions[i])) continue;
        predictions.means[experts.outcome][i] =
            std::lerp(experts.lowest, experts.highest, Aggregate(log_weights_[panel], advice_));
        predictions.variances[experts.outcome][i] = 0;
      }
    }
  }

  void Learn(const Context& context, const Action& action, const Observation& seen) override {
    fallback_->Learn(context, action, seen);
    for (size_t panel = 0; panel < panels_.size(); ++panel) {
      const Experts& experts = panels_[panel];
      if (Consult(experts, action))
        UpdateExperts(advice_, Scaled(seen.amounts[experts.outcome], experts), log_weights_[panel]);
    }
  }

  void Forget(double keep) override {
    fallback_->Forget(keep);
    for (std::vector<double>& panel : log_weights_) {
      for (double& log_weight : panel) log_weight *= keep;
    }
  }

  void Drop(uint64_t group) override { fallback_->Drop(group); }

  // The experts' losses are bounded, so no report can have spoilt their weights.
  void StartOver() override { fallback_->StartOver(); }

  bool HasLearned() const override { return fallback_->HasLearned(); }
  double EffectiveArms() const override { return fallback_->EffectiveArms(); }

  void Save(storage::v1::OracleState& state, SaveLater& later) override {
    fallback_->Save(state, later);
    ForEachExpert([&](const std::string& key, double& log_weight) {
      (*state.mutable_experts())[key] = log_weight;
    });
  }

  // A new expert starts level with the best.
  absl::Status Restore(const storage::v1::OracleState& state, const Renumbering& change) override {
    ForEachExpert([&](const std::string& key, double& log_weight) {
      if (state.experts().contains(key)) log_weight = state.experts().at(key);
    });
    return fallback_->Restore(state, change);
  }

 private:
  // Sets advice_, and returns whether every expert gave some.
  bool Consult(const Experts& experts, const Action& action) {
    advice_.clear();
    for (const size_t attribute : experts.attributes)
      advice_.push_back(Scaled(action.attributes[attribute], experts));
    return !problem_.arms[action.arm].skip && std::ranges::all_of(advice_, IsKnown);
  }

  template <typename Visit>
  void ForEachExpert(const Visit& visit) {
    for (size_t panel = 0; panel < panels_.size(); ++panel) {
      const Experts& experts = panels_[panel];
      for (size_t i = 0; i < experts.attributes.size(); ++i) {
        visit(absl::StrCat(problem_.outcome_names[experts.outcome], "\n",
                           problem_.attribute_names[experts.attributes[i]]),
              log_weights_[panel][i]);
      }
    }
  }

  const Problem& problem_;
  std::span<const Experts> panels_;
  std::unique_ptr<Oracle> fallback_;
  std::vector<std::vector<double>> log_weights_;
  std::vector<double> advice_;
};

}  // namespace

double Aggregate(std::span<const double> log_weights, std::span<const double> advice) {
  const double best = std::ranges::max(log_weights);
  const auto mixed_loss = [&](double actual) {
    double sum = 0;
    for (size_t i = 0; i < advice.size(); ++i) {
      sum += std::exp(log_weights[i] - best - (kLearningRate * std::pow(actual - advice[i], 2)));
    }
    return -std::log(sum) / kLearningRate;
  };
  return 0.5 + ((mixed_loss(0) - mixed_loss(1)) / 2);
}

void UpdateExperts(std::span<const double> advice, double actual, std::span<double> log_weights) {
  for (size_t i = 0; i < advice.size(); ++i)
    log_weights[i] -= kLearningRate * std::pow(actual - advice[i], 2);
  const double best = std::ranges::max(log_weights);
  for (double& log_weight : log_weights) log_weight -= best;
}

std::unique_ptr<Oracle> MakeAggregatingOracle(const Problem& problem,
                                              std::unique_ptr<Oracle> fallback) {
  return std::make_unique<AggregatingOracle>(problem, std::move(fallback));
}

}  // namespace bursar
