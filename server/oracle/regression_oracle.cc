#include "server/oracle/regression_oracle.h"

#include <algorithm>
#include <array>
#include <cmath>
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

  void Predict(const Context& context, std::span<const Action> actions,
               std::span<Amounts> predictions, std::span<Amounts> doubts) override {
    encoder_.Observe(context, actions);
    encoder_.Encode(context, context_);
    for (Group& group : groups_) group.regression->SetContext(context_);
    if (event_) event_->SetContext(context_);
    second_prices_.clear();
    for (size_t i = 0; i < problem_.outcomes.size(); ++i) {
      if (second_price_.Is(i)) second_prices_.push_back(i);
    }
    if (!second_prices_.empty()) second_price_.Imply(*event_);
    for (size_t i = 0; i < actions.size(); ++i)
      PredictAction(actions[i], predictions[i], doubts[i]);
  }

  void Learn(const Context& context, const Action& action, const Observation& seen) override {
    encoder_.Encode(context, context_);
    encoder_.EncodeTraits(context_, action, traits_);
    const bool event = seen.event || ImpliesEvent(seen.amounts);
    for (Group& group : groups_) {
      if (!event && problem_.outcomes[group.outcomes.front()].HangsOnEvent()) continue;
      CompareWithSecondPrice(group, action, seen.amounts);
      targets_.clear();
      for (const size_t i : group.outcomes)
        targets_.push_back(ToTarget(action, i, seen.amounts[i]));
      group.regression->Learn(context_, action.arm, traits_, targets_);
    }
    if (event_) event_->Learn(context_, action.arm, traits_, std::array{event ? 1.0 : 0.0});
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

  double ToAmount(const Action& action, size_t outcome, double target) const {
    const bool share = problem_.outcomes[outcome].IsLearnedAsShare();
    return share ? target * std::abs(action.max[outcome]) : target;
  }

  // A caller may report what a win cost and forget to say that it was a win.
  bool ImpliesEvent(const Amounts& amounts) const {
    for (size_t i = 0; i < amounts.size(); ++i) {
      if (amounts[i] != 0 && problem_.outcomes[i].HangsOnEvent()) return true;
    }
    return false;
  }

  void PredictAction(const Action& action, Amounts& amounts, Amounts& doubts) {
    amounts.assign(problem_.outcomes.size(), 0.0);
    doubts.assign(problem_.outcomes.size(), 0.0);
    if (problem_.arms[action.arm].skip) return;
    encoder_.EncodeTraits(context_, action, traits_);
    for (Group& group : groups_) PredictGroup(group, action, amounts, doubts);
    if (!event_) return;
    for (const size_t i : second_prices_) amounts[i] = second_price_.PriceOfWin(action.arm);
    const Regression::Estimate chance = event_->Predict(action.arm, traits_)[0];
    for (size_t i = 0; i < amounts.size(); ++i) {
      if (!problem_.outcomes[i].HangsOnEvent()) continue;
      if (problem_.outcomes[i].on_event) amounts[i] = action.on_event[i];
      doubts[i] = chance.mean * chance.mean * doubts[i] + amounts[i] * amounts[i] * chance.variance;
      amounts[i] *= chance.mean;
    }
  }

  void PredictGroup(Group& group, const Action& action, Amounts& amounts, Amounts& doubts) {
    const std::span<const Regression::Estimate> estimates =
        group.regression->Predict(action.arm, traits_);
    for (size_t i = 0; i < estimates.size(); ++i) {
      const size_t outcome = group.outcomes[i];
      const double unit = ToAmount(action, outcome, 1);
      // With no data at all, assuming the max lets prices hold the pace until reports arrive.
      const bool assume_max = !group.regression->HasLearned() && IsKnown(action.max[outcome]);
      amounts[outcome] = assume_max ? action.max[outcome] : unit * estimates[i].mean;
      doubts[outcome] = unit * unit * estimates[i].variance;
    }
  }

  void CompareWithSecondPrice(Group& group, const Action& action, const Amounts& amounts) {
    for (size_t i = 0; i < group.outcomes.size(); ++i) {
      const size_t outcome = group.outcomes[i];
      if (!second_price_.MayBe(outcome) || !IsKnown(action.max[outcome])) continue;
      event_->SetContext(context_);
      second_price_.Imply(*event_);
      group.regression->SetContext(context_);
      const double regressed =
          ToAmount(action, outcome, group.regression->Predict(action.arm, traits_)[i].mean);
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
  std::vector<double> traits_;
  std::vector<double> targets_;
  std::vector<size_t> second_prices_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Oracle>> MakeRegressionOracle(const Problem& problem) {
  auto oracle = std::make_unique<RegressionOracle>(problem);
  const Partition groups = Completed({}, problem);
  BURSAR_RETURN_IF_ERROR(oracle->BuildModels(groups, oracle->WantsGradient(groups)));
  return oracle;
}

}  // namespace bursar
