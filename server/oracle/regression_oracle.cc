#include "server/oracle/regression_oracle.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "bursar/storage/v1/learner.pb.h"
#include "server/base/state.h"
#include "server/base/status.h"
#include "server/config/limits.h"
#include "server/oracle/feature_encoder.h"
#include "server/oracle/gradient_regression.h"
#include "server/oracle/level_basis.h"
#include "server/oracle/ridge_regression.h"
#include "server/oracle/second_price.h"

namespace bursar {
namespace {

constexpr size_t kMaxModelMebibytes = 256;
// Larger ridge models would make every checkpoint and restart slow.
constexpr size_t kLargestAutomaticRidgeMebibytes = 64;
// The level arms together are about as hard to learn as this many unrelated arms.
constexpr size_t kLevelDegreesOfFreedom = 4;
// Keeps an amount far above a tiny `max` from becoming a huge target.
constexpr double kLargestShare = 1000;

// Outcomes of one kind that have been regressed on the same rounds, and so share their models.
struct Group {
  std::vector<size_t> outcomes;
  std::unique_ptr<Regression> regression;
};

using Partition = std::vector<std::vector<size_t>>;

// Adds groups for the outcomes that need a regression and are in none yet.
Partition Completed(Partition groups, const Problem& problem) {
  std::vector<bool> placed(problem.outcomes.size());
  for (const std::vector<size_t>& group : groups) {
    for (const size_t outcome : group) placed[outcome] = true;
  }
  for (const Outcome::Kind kind : {Outcome::Kind::kDirect, Outcome::Kind::kLearnedOnEvent}) {
    std::vector<size_t> group;
    for (size_t i = 0; i < placed.size(); ++i) {
      if (!placed[i] && problem.outcomes[i].kind == kind) group.push_back(i);
    }
    if (!group.empty()) groups.push_back(std::move(group));
  }
  return groups;
}

absl::StatusOr<Partition> StoredGroups(const storage::v1::OracleState& state,
                                       const Renumbering& change) {
  Partition groups;
  for (const storage::v1::OracleState::Group& stored : state.groups()) {
    const auto is_outcome = [&](uint32_t outcome) { return outcome < change.outcomes.size(); };
    if (stored.outcomes().empty() || !std::ranges::all_of(stored.outcomes(), is_outcome)) {
      return absl::DataLossError("a stored model is for no known outcome");
    }
    std::vector<size_t>& group = groups.emplace_back();
    for (const uint32_t outcome : stored.outcomes()) group.push_back(change.outcomes[outcome]);
  }
  return groups;
}

class RegressionOracle final : public Oracle {
 public:
  explicit RegressionOracle(const Problem& problem)
      : problem_(problem), encoder_(problem), levels_(problem.arms), second_price_(problem) {}

  // A new instance's kind of regression. A stored one keeps the kind that it has.
  bool WantsGradient(const Partition& groups) const {
    const LearnerSettings::Oracle wanted = problem_.learner.oracle;
    if (wanted != LearnerSettings::Oracle::kAutomatic)
      return wanted == LearnerSettings::Oracle::kGradient;
    const size_t ridge = Mebibytes(groups, /*gradient=*/false);
    return ridge > kLargestAutomaticRidgeMebibytes && Mebibytes(groups, /*gradient=*/true) < ridge;
  }

  absl::Status BuildModels(const Partition& groups, bool gradient) {
    if (const size_t mebibytes = Mebibytes(groups, gradient); mebibytes > kMaxModelMebibytes) {
      return Invalid("the models would take ", mebibytes, " MiB, above the limit of ",
                     kMaxModelMebibytes,
                     "; use fewer features, buckets, resources, or arms that have no level");
    }
    gradient_ = gradient;
    const auto make = gradient ? MakeGradientRegression : MakeRidgeRegression;
    if (HasEvent()) event_ = make(Layout(), Regression::Loss::kLog, 1);
    groups_.clear();
    for (const std::vector<size_t>& outcomes : groups) {
      groups_.push_back({outcomes, make(Layout(), Regression::Loss::kSquared, outcomes.size())});
    }
    return absl::OkStatus();
  }

  void Observe(const Context& context, std::span<const Action> actions) override {
    encoder_.Observe(context, actions);
  }

  void Predict(const Context& context, std::span<const Action> actions,
               Forecast& forecast) override {
    const Regression::Query query = Encode(context, actions);
    forecast.Reshape(problem_.outcomes.size(), actions.size());
    for (Group& group : groups_) {
      group.regression->Predict(query, group.outcomes, forecast);
      for (const size_t i : group.outcomes) ToAmounts(actions, i, *group.regression, forecast);
    }
    if (event_) WeighByChance(query, actions, forecast);
    if (!problem_.skip_arm) return;
    const size_t skip = std::ranges::find(arms_, *problem_.skip_arm) - arms_.begin();
    for (size_t i = 0; skip < arms_.size() && i < problem_.outcomes.size(); ++i) {
      forecast.means[i][skip] = forecast.variances[i][skip] = 0;
    }
  }

  void Learn(const Context& context, const Action& action, const Observation& seen) override {
    const Regression::Query query = Encode(context, {&action, 1});
    const std::span<const double> amounts = seen.amounts;
    const bool event = seen.event || (event_ && ImpliesEvent(amounts));
    for (Group& group : groups_) {
      if (!event && problem_.outcomes[group.outcomes.front()].HangsOnEvent()) continue;
      if (event_) CompareWithSecondPrice(group, query, action, amounts);
      targets_.resize(group.outcomes.size());
      std::ranges::transform(group.outcomes, targets_.begin(),
                             [&](size_t i) { return ToTarget(action, i, amounts[i]); });
      group.regression->Learn(context_, action.arm, traits_[0], targets_);
    }
    if (event_) event_->Learn(context_, action.arm, traits_[0], std::array{event ? 1.0 : 0.0});
    ++lessons_;
  }

  void Forget(double keep) override {
    for (Group& group : groups_) group.regression->Forget(keep);
    if (event_) event_->Forget(keep);
  }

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
    for (Group& group : groups_) {
      storage::v1::OracleState::Group& stored = *state.add_groups();
      SaveList(group.outcomes, stored.mutable_outcomes());
      group.regression->Save(*stored.mutable_regression(), later);
    }
    if (event_) event_->Save(*state.mutable_event(), later);
    second_price_.Save(state);
    state.set_gradient(gradient_);
    state.set_lessons(lessons_);
  }

  absl::Status Restore(const storage::v1::OracleState& state, const Renumbering& change) override {
    if (problem_.learner.oracle != LearnerSettings::Oracle::kAutomatic &&
        gradient_ != state.gradient()) {
      return absl::FailedPreconditionError(
          "the oracle changes to or from `gradient`, which would discard what was learned");
    }
    BURSAR_ASSIGN_OR_RETURN(const InputMoves moves, encoder_.Restore(state.encoder(), change));
    if (std::ranges::any_of(change.from.arms, &Arm::has_level)) {
      BURSAR_RETURN_IF_ERROR(levels_.Restore(state.levels()));
    }
    // A new resource gets a group of its own, since the others' Gram matrix counts rounds that it
    // never saw.
    BURSAR_ASSIGN_OR_RETURN(Partition groups, StoredGroups(state, change));
    BURSAR_RETURN_IF_ERROR(BuildModels(Completed(std::move(groups), problem_), state.gradient()));
    for (int i = 0; i < state.groups().size(); ++i) {
      BURSAR_RETURN_IF_ERROR(
          groups_[i].regression->Restore(state.groups(i).regression(), change, moves));
    }
    second_price_.Restore(state, change);
    lessons_ = state.lessons();
    return event_ && state.has_event() ? event_->Restore(state.event(), change, moves)
                                       : absl::OkStatus();
  }

 private:
  Regression::Layout Layout() const { return {problem_, encoder_, levels_}; }
  bool HasEvent() const { return std::ranges::any_of(problem_.outcomes, &Outcome::HangsOnEvent); }

  size_t Mebibytes(const Partition& groups, bool gradient) const {
    const auto bytes = [&](size_t targets) {
      return gradient ? GradientRegressionBytes(targets) : RidgeRegressionBytes(Layout(), targets);
    };
    size_t total = HasEvent() ? bytes(1) : 0;
    for (const std::vector<size_t>& outcomes : groups) total += bytes(outcomes.size());
    return total >> 20U;
  }

  double ToTarget(const Action& action, size_t outcome, double amount) const {
    if (!problem_.outcomes[outcome].IsLearnedAsShare()) return amount;
    const double unit = std::abs(action.max[outcome]);
    return unit > 0 ? std::clamp(amount / unit, -kLargestShare, kLargestShare) : 0;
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
    return {context_, arms_, traits_};
  }

  // Undoes ToTarget for one row of the forecast.
  void ToAmounts(std::span<const Action> actions, size_t outcome, const Regression& regression,
                 Forecast& forecast) const {
    const bool share = problem_.outcomes[outcome].IsLearnedAsShare();
    const bool blind = !regression.HasLearned();
    for (size_t i = 0; (share || blind) && i < actions.size(); ++i) {
      const double max = actions[i].max[outcome];
      const double unit = share ? std::abs(max) : 1;
      double& mean = forecast.means[outcome][i];
      // With no data at all, assuming the max lets prices hold the pace until reports arrive.
      mean = blind && IsKnown(max) ? max : unit * mean;
      forecast.variances[outcome][i] *= unit * unit;
    }
  }

  // Turns what the event would bring into what may be expected.
  void WeighByChance(const Regression::Query& query, std::span<const Action> actions,
                     Forecast& forecast) {
    scratch_.Reshape(1, actions.size());
    event_->Predict(query, std::array<size_t, 1>{0}, scratch_);
    bool implied = false;
    for (size_t outcome = 0; outcome < problem_.outcomes.size(); ++outcome) {
      if (!problem_.outcomes[outcome].HangsOnEvent()) continue;
      const bool by_formula = problem_.outcomes[outcome].on_event.has_value();
      const bool by_second_price = second_price_.Is(outcome);
      if (by_second_price && !std::exchange(implied, true)) second_price_.Imply(context_, *event_);
      const std::span<double> means = forecast.means[outcome];
      const std::span<double> variances = forecast.variances[outcome];
      for (size_t i = 0; i < actions.size(); ++i) {
        double amount = by_formula ? actions[i].on_event[outcome] : means[i];
        if (by_second_price) amount = second_price_.PriceOfWin(actions[i].arm);
        const double chance = scratch_.means[0][i];
        variances[i] = (by_formula ? 0 : chance * chance * variances[i]) +
                       (amount * amount * scratch_.variances[0][i]);
        means[i] = chance * amount;
      }
    }
  }

  void CompareWithSecondPrice(Group& group, const Regression::Query& query, const Action& action,
                              std::span<const double> amounts) {
    for (const size_t outcome : group.outcomes) {
      if (!second_price_.MayBe(outcome) || !IsKnown(action.max[outcome])) continue;
      second_price_.Imply(context_, *event_);
      scratch_.Reshape(problem_.outcomes.size(), 1);
      group.regression->Predict(query, group.outcomes, scratch_);
      const double regressed = scratch_.means[outcome][0] * std::abs(action.max[outcome]);
      second_price_.Compare(outcome, action.arm, regressed, amounts[outcome]);
    }
  }

  const Problem& problem_;
  FeatureEncoder encoder_;
  LevelBasis levels_;
  std::vector<Group> groups_;
  std::unique_ptr<Regression> event_;  // Null if nothing hangs on an event.
  SecondPrice second_price_;
  bool gradient_ = false;
  uint64_t lessons_ = 0;

  EncodedContext context_;
  std::vector<size_t> arms_;
  Grid traits_;
  std::vector<double> targets_;
  Forecast scratch_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Oracle>> MakeRegressionOracle(const Problem& problem) {
  auto oracle = std::make_unique<RegressionOracle>(problem);
  const Partition groups = Completed({}, problem);
  BURSAR_RETURN_IF_ERROR(oracle->BuildModels(groups, oracle->WantsGradient(groups)));
  return oracle;
}

}  // namespace bursar
