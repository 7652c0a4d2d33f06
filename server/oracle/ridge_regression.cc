#include "server/oracle/ridge_regression.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "bursar/storage/v1/learner.pb.h"
#include "server/base/copy_on_write.h"
#include "server/base/state.h"
#include "server/base/status.h"
#include "server/oracle/linear_model.h"

namespace bursar {
namespace {

constexpr size_t kFunctions = LevelBasis::kSmoothFunctions;

// Variances of the weights before any data: in units of the noise for the squared loss, and in
// log odds for the log loss. The arrays go by the degree of the level's smooth function.
struct Prior {
  std::array<double, kFunctions> intercept;
  std::array<double, kFunctions> feature;
  double trait;
  double slot;
  double knot;
};
constexpr Prior kSquaredLossPrior = {{100, 100, 10}, {1, 0.5, 0.1}, 1, 0.25, 0.1};
constexpr Prior kLogLossPrior = {{9, 9, 1}, {1, 0.1, 0.02}, 1, 0.25, 0.25};

// Knots this far apart, on a scale where all levels span 2, are correlated by 1/e.
constexpr double kKnotReach = 0.5;

// Before the data say more, arms are believed to differ by about this share of their mean.
constexpr double kArmSpread = 0.4;
constexpr uint64_t kEarlySamples = 256;
constexpr double kEarlyShareKept = 0.4;
// With more numeric features, an exact leverage for every arm would cost most of a decision.
constexpr size_t kMostFeaturesForExactLeverage = 15;

bool HasOwnModel(const Arm& arm) { return !arm.skip && !arm.has_level(); }

size_t OwnModels(const Problem& problem, const FeatureEncoder& encoder) {
  const size_t arms = std::ranges::count_if(problem.arms, HasOwnModel);
  return encoder.arms_described() ? std::min<size_t>(arms, 1) : arms;
}

size_t OwnInputs(const Regression::Layout& layout) {
  return layout.encoder.dense_size() + layout.encoder.trait_count();
}

size_t LevelInputs(const Regression::Layout& layout) {
  return (kFunctions * layout.encoder.dense_size()) + layout.encoder.trait_count() +
         layout.levels.knots().size();
}

Eigen::MatrixXd PriorCovariance(const FeatureEncoder& encoder, const Prior& prior, size_t functions,
                                std::span<const double> knots) {
  std::vector<double> variances;
  for (size_t degree = 0; degree < functions; ++degree) {
    variances.push_back(prior.intercept[degree]);
    variances.insert(variances.end(), encoder.dense_size() - 1, prior.feature[degree]);
  }
  variances.insert(variances.end(), encoder.trait_count(), prior.trait);

  const Eigen::Index first_knot = std::ssize(variances);
  const Eigen::Index size = first_knot + std::ssize(knots);
  Eigen::MatrixXd covariance = Eigen::MatrixXd::Zero(size, size);
  for (Eigen::Index i = 0; i < first_knot; ++i) covariance(i, i) = variances[i];
  for (Eigen::Index i = 0; i < std::ssize(knots); ++i) {
    for (Eigen::Index j = 0; j < std::ssize(knots); ++j) {
      covariance(first_knot + i, first_knot + j) =
          prior.knot * std::exp(-std::abs(knots[i] - knots[j]) / kKnotReach);
    }
  }
  return covariance;
}

double Dot(std::span<const double> inputs, const double* weights) {
  using Vector = Eigen::Map<const Eigen::VectorXd>;
  return Vector(inputs.data(), std::ssize(inputs)).dot(Vector(weights, std::ssize(inputs)));
}

class RidgeRegression final : public Regression {
 public:
  RidgeRegression(const Layout& layout, Loss loss, size_t targets)
      : Regression(targets),
        layout_(layout),
        loss_(loss),
        prior_(loss == Loss::kLog ? kLogLossPrior : kSquaredLossPrior),
        shared_models_(layout.levels.knots().empty() ? 0 : 1),
        model_of_arm_(layout.problem.arms.size(), 0),
        level_terms_(kFunctions, targets),
        estimates_(targets),
        level_inputs_(LevelInputs(layout)),
        own_inputs_(OwnInputs(layout)) {
    for (size_t i = 0; i < shared_models_ + OwnModels(layout.problem, layout.encoder); ++i) {
      models_.emplace_back(
          LinearModel(Covariance(i), layout.encoder.slot_count(), prior_.slot, targets));
    }
    for (size_t arm = 0, next = shared_models_; arm < model_of_arm_.size(); ++arm) {
      if (HasOwnModel(layout.problem.arms[arm]))
        model_of_arm_[arm] = std::min(next++, models_.size() - 1);
    }
  }

  void SetContext(const EncodedContext& context) override {
    context_ = &context;
    for (Eigen::Index target = 0; shared_models_ > 0 && target < level_terms_.cols(); ++target) {
      for (Eigen::Index function = 0; function < level_terms_.rows(); ++function) {
        level_terms_(function, target) = LevelTerm(target, function);
      }
    }
  }

  std::span<const Estimate> Predict(size_t arm, std::span<const double> traits) override {
    const LinearModel& model = *models_[model_of_arm_[arm]];
    const LearnerSettings& settings = layout_.problem.learner;
    if (settings.oracle == LearnerSettings::Oracle::kVaw && loss_ == Loss::kSquared) {
      // Vovk-Azoury-Warmuth is ridge with the new context already in the Gram matrix.
      const LinearModel::Inputs inputs = InputsOf(*context_, arm, traits);
      const double caution = 1 / (1 + model.Leverage(inputs));
      SetEstimates([&](Eigen::Index i) { return Plain(i, caution * model.Score(inputs, i)); });
    } else if (HasLevel(arm)) {
      SetEstimates([&](Eigen::Index i) { return Plain(i, LevelScore(arm, traits, i)); });
    } else if (const LinearModel::Inputs inputs = InputsOf(*context_, arm, traits);
               layout_.encoder.arms_described() || settings.paper || !HasLearned()) {
      SetEstimates([&](Eigen::Index i) { return Plain(i, model.Score(inputs, i)); });
    } else {
      const bool exact = layout_.problem.numeric_names.size() <= kMostFeaturesForExactLeverage;
      const double leverage = exact ? model.Leverage(inputs) : model.RoughLeverage(inputs);
      SetEstimates([&](Eigen::Index i) {
        return Pooled(i, model.samples() > 0 ? model.Score(inputs, i) : kUnknown, leverage);
      });
    }
    return estimates_;
  }

  void Learn(const EncodedContext& context, size_t arm, std::span<const double> traits,
             std::span<const double> values) override {
    const LinearModel::Inputs inputs = InputsOf(context, arm, traits);
    LinearModel& model = models_[model_of_arm_[arm]].Mutable();
    const double inflation = HasLevel(arm) ? 1 : std::sqrt(1 + model.Leverage(inputs));
    for (Eigen::Index i = 0; i < std::ssize(values); ++i) {
      const double score = model.Score(inputs, i);
      targets()[i].noise.Add(loss_ == Loss::kLog ? values[i] - Logistic(score)
                                                 : (values[i] - score) / inflation);
      targets()[i].Add(values[i]);
    }
    if (loss_ == Loss::kLog) {
      model.FitLogLoss(inputs, values[0] != 0);
      // The first steps are taken far from a rare event's true chance, and so overstate what they
      // have learned. An arm would then seem surely bad after a short run of bad luck.
      if (!HasLevel(arm) && model.samples() <= kEarlySamples &&
          std::has_single_bit(model.samples())) {
        model.Forget(kEarlyShareKept, Covariance(model_of_arm_[arm]), prior_.slot);
      }
    } else {
      model.FitSquaredLoss(inputs, values);
    }
  }

  void Forget(double keep) override {
    for (size_t i = 0; i < models_.size(); ++i)
      models_[i].Mutable().Forget(keep, Covariance(i), prior_.slot);
  }

  void Save(storage::v1::Regression& state, SaveLater& later) override {
    for (size_t i = 0; i < models_.size(); ++i) {
      storage::v1::LinearModel* stored =
          i < shared_models_ ? state.mutable_shared() : state.add_own();
      later.emplace_back([model = models_[i].Share(), stored] { model->Save(*stored); });
    }
    SaveTargets(state);
  }

  absl::Status Restore(const storage::v1::Regression& state, const Renumbering& change,
                       const InputMoves& moves) override {
    if (std::ranges::any_of(change.from.arms, &Arm::has_level)) {
      BURSAR_RETURN_IF_ERROR(
          models_.front().Mutable().Restore(state.shared(), InputPlaces(moves, true), moves.slots));
    }
    BURSAR_RETURN_IF_ERROR(CheckStoredSize("list of models", state.own().size(),
                                           OwnModels(change.from, layout_.encoder)));
    const std::vector<size_t> own_places = InputPlaces(moves, false);
    auto stored = state.own().begin();
    for (size_t arm = 0; stored != state.own().end(); ++arm) {
      if (!HasOwnModel(change.from.arms[arm])) continue;
      LinearModel& model = models_[model_of_arm_[change.arms[arm]]].Mutable();
      BURSAR_RETURN_IF_ERROR(model.Restore(*stored++, own_places, moves.slots));
    }
    return RestoreTargets(state);
  }

 private:
  bool HasLevel(size_t arm) const { return layout_.problem.arms[arm].has_level(); }

  Eigen::MatrixXd Covariance(size_t model) const {
    return model < shared_models_
               ? PriorCovariance(layout_.encoder, prior_, kFunctions, layout_.levels.knots())
               : PriorCovariance(layout_.encoder, prior_, 1, {});
  }

  template <typename Estimator>
  void SetEstimates(const Estimator& estimate) {
    for (Eigen::Index i = 0; i < std::ssize(estimates_); ++i) estimates_[i] = estimate(i);
  }

  Estimate Plain(Eigen::Index target, double score) {
    return {loss_ == Loss::kLog ? Logistic(score) : targets()[target].Clamp(score), 0};
  }

  // Empirical Bayes: an arm's own score is pulled towards the mean of all arms for as long as it
  // has little data. Without this, an arm that is unlucky at first would look hopeless and be
  // starved.
  Estimate Pooled(Eigen::Index index, double score, double leverage) {
    const Target& target = targets()[index];
    const double noise = std::min(target.noise.mean_square(), target.seen.variance());
    double mean = target.seen.mean();
    // Doubled, since the arms that get played are more alike than all of them.
    double spread = std::pow(kArmSpread * mean, 2) + (2 * (target.seen.variance() - noise));
    double error = noise * leverage;
    if (loss_ == Loss::kLog) {
      const double rarest = 0.5 / static_cast<double>(target.seen.count() + 1);
      const double chance = std::clamp(mean, rarest, 1 - rarest);
      const double slope = chance * (1 - chance);
      spread = std::max(spread / (slope * slope), kArmSpread * kArmSpread);
      mean = std::log(chance / (1 - chance));
      error = leverage;
    }
    const double trust = spread > 0 ? spread / (spread + error) : 0;
    const Estimate pooled = Plain(index, IsKnown(score) ? mean + (trust * (score - mean)) : mean);
    const double slope = loss_ == Loss::kLog ? pooled.mean * (1 - pooled.mean) : 1;
    return {pooled.mean, slope * slope * trust * error};
  }

  // The weight that the context gives one smooth function of the level.
  double LevelTerm(Eigen::Index target, size_t function) const {
    const LinearModel& model = *models_.front();
    double term = Dot(context_->dense,
                      model.weights().col(target).data() + (function * context_->dense.size()));
    if (function > 0) return term;
    for (const size_t slot : context_->slots)
      term += model.slot_weights()(target, static_cast<Eigen::Index>(slot));
    return term;
  }

  double LevelScore(size_t arm, std::span<const double> traits, Eigen::Index target) const {
    const LevelBasis::Point& point = layout_.levels.Of(arm);
    const double* trait_weights =
        models_.front()->weights().col(target).data() + (kFunctions * context_->dense.size());
    const double* knot = trait_weights + traits.size() + point.knot;
    const double curve =
        point.past_knot > 0 ? std::lerp(knot[0], knot[1], point.past_knot) : knot[0];
    return Dot(point.smooth, level_terms_.col(target).data()) + Dot(traits, trait_weights) + curve;
  }

  // Valid until the next call.
  LinearModel::Inputs InputsOf(const EncodedContext& context, size_t arm,
                               std::span<const double> traits) {
    Eigen::VectorXd& inputs = HasLevel(arm) ? level_inputs_ : own_inputs_;
    double* next = std::ranges::copy(context.dense, inputs.data()).out;
    if (HasLevel(arm)) {
      const LevelBasis::Point& point = layout_.levels.Of(arm);
      for (size_t function = 1; function < kFunctions; ++function) {
        for (const double input : context.dense) *next++ = point.smooth[function] * input;
      }
      const std::span knots(next + traits.size(), layout_.levels.knots().size());
      std::ranges::fill(knots, 0);
      knots[point.knot] = 1 - point.past_knot;
      if (point.past_knot > 0) knots[point.knot + 1] = point.past_knot;
    }
    std::ranges::copy(traits, next);
    return {inputs, context.slots};
  }

  std::vector<size_t> InputPlaces(const InputMoves& moves, bool shared) const {
    std::vector<size_t> places;
    size_t offset = 0;
    for (size_t function = 0; function < (shared ? kFunctions : 1); ++function) {
      for (const size_t input : moves.dense) places.push_back(offset + input);
      offset += layout_.encoder.dense_size();
    }
    for (const size_t trait : moves.traits) places.push_back(offset + trait);
    offset += layout_.encoder.trait_count();
    for (size_t knot = 0; shared && knot < layout_.levels.knots().size(); ++knot)
      places.push_back(offset + knot);
    return places;
  }

  Layout layout_;
  Loss loss_;
  const Prior& prior_;
  size_t shared_models_;  // 1 if the first model is that of the level arms.
  std::vector<CopyOnWrite<LinearModel>> models_;
  std::vector<size_t> model_of_arm_;

  const EncodedContext* context_ = nullptr;
  Eigen::MatrixXd level_terms_;  // Smooth functions × targets, for context_.
  std::vector<Estimate> estimates_;
  Eigen::VectorXd level_inputs_;
  Eigen::VectorXd own_inputs_;
};

}  // namespace

std::unique_ptr<Regression> MakeRidgeRegression(const Regression::Layout& layout,
                                                Regression::Loss loss, size_t targets) {
  return std::make_unique<RidgeRegression>(layout, loss, targets);
}

size_t RidgeRegressionBytes(const Regression::Layout& layout, size_t targets) {
  const auto model = [&](size_t inputs) {
    return sizeof(double) *
           (inputs * (inputs + targets) + layout.encoder.slot_count() * (1 + targets));
  };
  return (OwnModels(layout.problem, layout.encoder) * model(OwnInputs(layout))) +
         (layout.levels.knots().empty() ? 0 : model(LevelInputs(layout)));
}

}  // namespace bursar
