#include "server/oracle/regression_oracle.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "bursar/storage/v1/learner.pb.h"
#include "common/status.h"
#include "server/config/limits.h"
#include "server/oracle/departures.h"
#include "server/oracle/dropped_outcomes.h"
#include "server/oracle/feature_encoder.h"
#include "server/oracle/level_basis.h"
#include "server/oracle/model_plan.h"
#include "server/oracle/outcome_models.h"
#include "server/oracle/second_price.h"
#include "server/oracle/share_contest.h"

namespace bursar {
namespace {

// The level arms together are about as hard to learn as this many unrelated arms.
constexpr size_t kLevelDegreesOfFreedom = 4;

using Group = OutcomeModels::Group;

bool HasItem(const Action& action) { return !action.groups.empty(); }

class RegressionOracle final : public Oracle {
 public:
  explicit RegressionOracle(const Problem& problem)
      : problem_(problem),
        encoder_(problem),
        levels_(problem.arms),
        second_price_(problem),
        departures_(problem, levels_) {}

  absl::Status PlanAndBuild() {
    BURSAR_ASSIGN_OR_RETURN(plan_, PlanModels(Layout()));
    StartOver();
    return absl::OkStatus();
  }

  void StartOver() override {
    groups_ = OutcomeModels(plan_.groups, Layout(), plan_.gradient);
    plain_groups_ = OutcomeModels(plan_.plain_groups, Layout(), plan_.gradient);
    if (plan_.event) event_ = MakeRegression(Layout(), plan_.gradient, Regression::Loss::kLog, 1);
    shares_ = ShareContest(problem_.outcomes.size());
    departures_.Clear();
    lessons_ = 0;
  }

  void Observe(const Context& context, std::span<const Action> actions) override {
    encoder_.Observe(context, actions);
    ++rounds_;
  }

  void Predict(const Context& context, std::span<const Action> actions,
               Predictions& predictions) override {
    const Regression::Query query = Encode(context, actions);
    PredictAmounts(query, actions, predictions);
    const bool has_items =
        HasItem(actions.back());  // Then only the skip, which is first, has none.
    if (has_items) {
      ForEachVaryingAmount([&](size_t outcome, DepartureModel& target) {
        departures_.Adjust(target, actions, predictions.means[outcome],
                           predictions.variances[outcome]);
      });
    }
    if (event_) {
      PredictChances(query);
      if (has_items)
        departures_.Adjust(departures_.event(), actions, scratch_.means[0], scratch_.variances[0]);
      WeighByChance(actions, predictions);
    }
    if (!problem_.skip_arm) return;
    const size_t skip = std::ranges::find(arms_, *problem_.skip_arm) - arms_.begin();
    for (size_t i = 0; skip < arms_.size() && i < problem_.outcomes.size(); ++i) {
      predictions.means[i][skip] = predictions.variances[i][skip] = 0;
    }
  }

  void Learn(const Context& context, const Action& action, const Observation& seen) override {
    const Regression::Query query = Encode(context, {&action, 1});
    std::span<const double> amounts = seen.amounts;
    const bool event = seen.event || (event_ && ImpliesEvent(amounts));
    Regression::Offset offset;
    if (HasItem(action)) {
      amounts = LearnItemAmounts(query, action, seen.amounts, event);
      if (event_) offset = LearnItemChance(query, action, event);
    }
    const auto learn = [&](Group& group, bool plain) {
      if (!Concerns(group.outcomes.front(), event)) return;
      targets_.resize(group.outcomes.size());
      std::ranges::transform(group.outcomes, targets_.begin(), [&](size_t i) {
        const bool as_share = !plain && problem_.outcomes[i].IsLearnedAsShare();
        return as_share ? ShareContest::ShareOf(amounts[i], action.max[i]) : amounts[i];
      });
      group.regression->Learn(context_, action.arm, traits_[0], targets_, {});
    };
    CompareWays(query, action, amounts, event);
    for (Group& group : groups_) learn(group, /*plain=*/false);
    for (Group& group : plain_groups_) learn(group, /*plain=*/true);
    if (event_)
      event_->Learn(context_, action.arm, traits_[0], std::array{event ? 1.0 : 0.0}, offset);
    ++lessons_;
  }

  void Forget(double keep) override {
    groups_.Forget(keep);
    plain_groups_.Forget(keep);
    if (event_) event_->Forget(keep);
    departures_.Forget(keep);
  }

  void Drop(uint64_t group) override { departures_.Drop(group); }

  bool HasLearned() const override { return lessons_ > 0; }

  double EffectiveArms() const override {
    const size_t level_arms = std::ranges::count_if(problem_.arms, &Arm::has_level);
    const size_t described =
        encoder_.arms_described() ? 2 + (2 * problem_.attribute_names.size()) : kMaxArms;
    return static_cast<double>(std::min(problem_.arms.size() - level_arms, described) +
                               std::min(level_arms, kLevelDegreesOfFreedom));
  }

  void Save(storage::v1::OracleState& state, SaveLater& later) override {
    encoder_.Save(*state.mutable_encoder());
    if (!levels_.knots().empty()) levels_.Save(*state.mutable_levels());
    groups_.Save(*state.mutable_groups(), later);
    plain_groups_.Save(*state.mutable_plain_groups(), later);
    shares_.Save(state);
    if (event_) event_->Save(*state.mutable_event(), later);
    second_price_.Save(state);
    if (!departures_.empty()) departures_.Save(*state.mutable_departures(), later);
    state.set_gradient(plan_.gradient);
    state.set_lessons(lessons_);
    state.set_rounds(rounds_);
  }

  absl::Status Restore(const storage::v1::OracleState& state, const Renumbering& change) override {
    if (std::ranges::count(change.outcomes, kDropped) == 0) return RestoreKept(state, change);
    storage::v1::OracleState kept = state;
    RemoveDroppedOutcomes(change, kept);
    return RestoreKept(kept, change);
  }

 private:
  absl::Status RestoreKept(const storage::v1::OracleState& state, const Renumbering& change) {
    if (problem_.learner.oracle != LearnerSettings::Oracle::kAutomatic &&
        plan_.gradient != state.gradient()) {
      return absl::FailedPreconditionError(
          "the oracle changes to or from `gradient`, which would discard what was learned");
    }
    BURSAR_ASSIGN_OR_RETURN(const InputMoves moves, encoder_.Restore(state.encoder(), change));
    if (std::ranges::any_of(change.from.arms, &Arm::has_level)) {
      BURSAR_RETURN_IF_ERROR(levels_.Restore(state.levels()));
    }
    BURSAR_ASSIGN_OR_RETURN(plan_, PlanStoredModels(Layout(), state, change));
    StartOver();
    BURSAR_RETURN_IF_ERROR(groups_.Restore(state.groups(), change, moves));
    BURSAR_RETURN_IF_ERROR(plain_groups_.Restore(state.plain_groups(), change, moves));
    shares_.Restore(state, change);
    second_price_.Restore(state, change);
    BURSAR_RETURN_IF_ERROR(departures_.Restore(state.departures()));
    lessons_ = state.lessons();
    rounds_ = state.rounds();
    return event_ && state.has_event() ? event_->Restore(state.event(), change, moves)
                                       : absl::OkStatus();
  }

  Regression::Layout Layout() const { return {problem_, encoder_, levels_}; }

  // Whether a round says anything of an outcome, and so of all in its group.
  bool Concerns(size_t outcome, bool event) const {
    return event || !problem_.outcomes[outcome].HangsOnEvent();
  }

  // A caller may report what a win cost and forget to say that it was a win.
  bool ImpliesEvent(std::span<const double> amounts) const {
    for (size_t i = 0; i < amounts.size(); ++i) {
      if (amounts[i] != 0 && problem_.outcomes[i].HangsOnEvent()) return true;
    }
    return false;
  }

  // Valid until the next call.
  Regression::Query Encode(const Context& context, std::span<const Action> actions) {
    encoder_.Encode(context, context_);
    arms_.resize(actions.size());
    std::ranges::transform(actions, arms_.begin(), &Action::arm);
    traits_.Reshape(actions.size(), encoder_.trait_count());
    for (size_t i = 0; traits_.columns() > 0 && i < actions.size(); ++i) {
      encoder_.EncodeTraits(context_, actions[i], traits_[i]);
    }
    return {context_, arms_, traits_, std::max(rounds_, lessons_)};
  }

  // What the shared models say of the amounts that have no formula, and of the event.
  void PredictAmounts(const Regression::Query& query, std::span<const Action> actions,
                      Predictions& predictions) {
    predictions.Reshape(problem_.outcomes.size(), actions.size());
    for (Group& group : groups_) {
      group.regression->Predict(query, group.outcomes, predictions);
      for (const size_t i : group.outcomes) ToAmounts(actions, i, *group.regression, predictions);
    }
    for (Group& group : plain_groups_) PreferPlain(group, query, predictions);
  }
  void PredictChances(const Regression::Query& query) {
    scratch_.Reshape(1, query.arms.size());
    event_->Predict(query, std::array<size_t, 1>{0}, scratch_);
  }

  // No item departs from an amount that has always been the same.
  void ForEachVaryingAmount(const auto& visit) {
    for (const Group& group : groups_) {
      for (size_t i = 0; i < group.outcomes.size(); ++i) {
        const Regression::Target& target = group.regression->target(i);
        if (target.seen.variance() > 0)
          visit(group.outcomes[i], departures_.amount(group.outcomes[i], target.lowest < 0));
      }
    }
  }

  // Returns the amounts without the item's departures, for the shared models to learn.
  const Amounts& LearnItemAmounts(const Regression::Query& query, const Action& action,
                                  const Amounts& seen, bool event) {
    PredictAmounts(query, {&action, 1}, scratch_);
    shared_amounts_ = seen;
    ForEachVaryingAmount([&](size_t i, DepartureModel& target) {
      if (!Concerns(i, event)) return;
      const double offset = departures_.Learn(target, action, scratch_.means[i][0], seen[i]).mean;
      shared_amounts_[i] = target.Without(offset, seen[i]);
    });
    return shared_amounts_;
  }

  Regression::Offset LearnItemChance(const Regression::Query& query, const Action& action,
                                     bool event) {
    PredictChances(query);
    return departures_.Learn(departures_.event(), action, scratch_.means[0][0], event ? 1 : 0);
  }

  // Turns one row of the predictions from what was regressed into amounts.
  void ToAmounts(std::span<const Action> actions, size_t outcome, const Regression& regression,
                 Predictions& predictions) const {
    const bool share = problem_.outcomes[outcome].IsLearnedAsShare();
    const bool blind = !regression.HasLearned();
    for (size_t i = 0; (share || blind) && i < actions.size(); ++i) {
      const double max = actions[i].max[outcome];
      const double unit = share ? std::abs(max) : 1;
      double& mean = predictions.means[outcome][i];
      // With no data at all, assuming the max lets shadow prices hold the pace until reports
      // arrive.
      mean = blind && IsKnown(max) ? max : unit * mean;
      predictions.variances[outcome][i] *= unit * unit;
    }
  }

  void PreferPlain(Group& group, const Regression::Query& query, Predictions& predictions) {
    const auto is_plain = [&](size_t outcome) { return shares_.PrefersPlain(outcome); };
    if (std::ranges::none_of(group.outcomes, is_plain)) return;
    plain_.Reshape(problem_.outcomes.size(), query.arms.size());
    group.regression->Predict(query, group.outcomes, plain_);
    for (const size_t outcome : group.outcomes) {
      if (!is_plain(outcome)) continue;
      std::ranges::copy(plain_.means[outcome], predictions.means[outcome].begin());
      std::ranges::copy(plain_.variances[outcome], predictions.variances[outcome].begin());
    }
  }

  // Turns what the event would bring into what may be expected, after PredictChances.
  void WeighByChance(std::span<const Action> actions, Predictions& predictions) {
    bool implied = false;
    for (size_t outcome = 0; outcome < problem_.outcomes.size(); ++outcome) {
      if (!problem_.outcomes[outcome].HangsOnEvent()) continue;
      const bool by_formula = problem_.outcomes[outcome].on_event.has_value();
      const bool by_second_price = second_price_.Is(outcome);
      if (by_second_price && !std::exchange(implied, true)) second_price_.Imply(context_, *event_);
      const std::span<double> means = predictions.means[outcome];
      const std::span<double> variances = predictions.variances[outcome];
      for (size_t i = 0; i < actions.size(); ++i) {
        double amount = by_formula ? actions[i].on_event[outcome] : means[i];
        if (by_second_price) amount = second_price_.PriceOfWin(actions[i].arm);
        const double chance = scratch_.means[0][i];
        variances[i] = (by_formula || by_second_price ? 0 : chance * chance * variances[i]) +
                       (amount * amount * scratch_.variances[0][i]);
        means[i] = chance * amount;
      }
    }
  }

  // Scores the ways of predicting an amount whose `max` varies, before any has learned from it.
  void CompareWays(const Regression::Query& query, const Action& action,
                   std::span<const double> amounts, bool event) {
    const auto has_share = [&](size_t i) { return problem_.outcomes[i].IsLearnedAsShare(); };
    const auto predict = [&](OutcomeModels& groups, Predictions& predictions) {
      predictions.Reshape(problem_.outcomes.size(), 1);
      for (Group& group : groups) {
        if (Concerns(group.outcomes.front(), event) &&
            std::ranges::any_of(group.outcomes, has_share))
          group.regression->Predict(query, group.outcomes, predictions);
      }
    };
    if (std::ranges::none_of(problem_.outcomes, &Outcome::IsLearnedAsShare)) return;
    predict(groups_, scratch_);
    predict(plain_groups_, plain_);
    for (size_t i = 0; i < amounts.size(); ++i) {
      const double max = action.max[i];
      if (!has_share(i) || !IsKnown(max) || !Concerns(i, event)) continue;
      const double share = scratch_.means[i][0];
      if (second_price_.MayBe(i)) {
        second_price_.Imply(context_, *event_);
        second_price_.Compare(i, action.arm, share * std::abs(max), amounts[i]);
      }
      if (!plain_groups_.empty()) shares_.Compare(i, max, share, plain_.means[i][0], amounts[i]);
    }
  }

  const Problem& problem_;
  FeatureEncoder encoder_;
  LevelBasis levels_;
  ModelPlan plan_;
  OutcomeModels groups_;
  OutcomeModels plain_groups_;
  std::unique_ptr<Regression> event_;  // Null if nothing hangs on an event.
  SecondPrice second_price_;
  Departures departures_;
  ShareContest shares_{0};
  uint64_t lessons_ = 0;
  uint64_t rounds_ = 0;

  EncodedContext context_;
  std::vector<size_t> arms_;
  Grid traits_;
  std::vector<double> targets_;
  Amounts shared_amounts_;
  Predictions scratch_;
  Predictions plain_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Oracle>> MakeRegressionOracle(const Problem& problem) {
  auto oracle = std::make_unique<RegressionOracle>(problem);
  BURSAR_RETURN_IF_ERROR(oracle->PlanAndBuild());
  return oracle;
}

}  // namespace bursar
