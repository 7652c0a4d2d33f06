#include "server/oracle/ridge_regression.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
#include <optional>

#include "bursar/storage/v1/learner.pb.h"
#include "common/status.h"
#include "server/base/copy.h"
#include "server/base/copy_on_write.h"
#include "server/base/state.h"
#include "server/oracle/arm_scorer.h"
#include "server/oracle/level_leverage.h"
#include "server/oracle/linear_model.h"
#include "server/oracle/pooling.h"
#include "server/oracle/prior.h"

namespace bursar {
namespace {

constexpr size_t kFunctions = LevelBasis::kSmoothFunctions;

// With more numeric features, an exact leverage for every arm would cost most of a decision.
constexpr size_t kMostFeaturesForExactLeverage = 15;
// Arms that share a model are then in as much doubt as one with this many weights.
constexpr double kRoughUnknowns = 4;

constexpr double kEventsOfYouth = 100;

// The log odds of the mean chance, if they have this variance (MacKay, 1992).
double AveragedLogOdds(double log_odds, double variance) {
  return log_odds / std::sqrt(1 + (std::numbers::pi / 8 * variance));
}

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

class RidgeRegression final : public Regression {
 public:
  RidgeRegression(const Layout& layout, Loss loss, size_t targets)
      : Regression(loss, targets),
        layout_(layout),
        prior_(Prior::Of(loss)),
        shared_models_(layout.levels.knots().empty() ? 0 : 1),
        model_of_arm_(layout.problem.arms.size(), 0),
        level_inputs_(1, LevelInputs(layout)),
        own_inputs_(1, OwnInputs(layout)),
        scorer_(OwnInputs(layout), targets) {
    for (size_t i = 0; i < shared_models_ + OwnModels(layout.problem, layout.encoder); ++i) {
      models_.emplace_back(
          LinearModel(Covariance(i), layout.encoder.slot_count(), prior_.slot, targets));
    }
    for (size_t arm = 0, next = shared_models_; arm < model_of_arm_.size(); ++arm) {
      if (HasLevel(arm)) continue;
      // The skip arm borrows a model, so that a pass over all arms needs no exception for it.
      model_of_arm_[arm] = std::min(next, models_.size() - 1);
      if (HasOwnModel(layout.problem.arms[arm])) ++next;
    }
  }

  void Predict(const Query& query, std::span<const size_t> rows,
               Predictions& predictions) override {
    const LearnerSettings& settings = layout_.problem.learner;
    const bool vaw = settings.oracle == LearnerSettings::Oracle::kVaw && loss() == Loss::kSquared;
    if (vaw) return PredictWithCaution(query, rows, predictions);
    if (models_.size() > shared_models_) PredictOwn(query, rows, predictions);
    for (size_t i = 0; shared_models_ > 0 && i < rows.size(); ++i) {
      PredictLevels(query, i, predictions.means[rows[i]], predictions.variances[rows[i]]);
    }
    if (shared_models_ > 0) DoubtLevels(query, rows, predictions.variances);
  }

  void Learn(const EncodedContext& context, size_t arm, std::span<const double> traits,
             std::span<const double> values, const Offset& offset) override {
    const LinearModel::Inputs inputs = InputsOf(context, arm, traits);
    LinearModel& model = models_[model_of_arm_[arm]].Mutable();
    const bool is_event = loss() == Loss::kLog;
    const LinearModel::Before before =
        is_event ? model.FitLogLoss(inputs, values[0] != 0, offset.mean, offset.variance)
                 : model.FitSquaredLoss(inputs, values);
    const double deflation = is_event || HasLevel(arm) ? 1 : 1 / std::sqrt(1 + before.leverage);
    for (size_t i = 0; i < values.size(); ++i) {
      targets()[i].noise.Add(deflation * before.errors[i]);
      targets()[i].Add(values[i]);
    }
    if (!is_event && (HasLevel(arm) || layout_.encoder.arms_described())) {
      if (const std::optional<double> weight = NewSampleWeight(targets(), model))
        model.Reweigh(*weight, Covariance(model_of_arm_[arm]), prior_.slot);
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
      const storage::v1::LinearModel& own = *stored++;
      const bool described = layout_.encoder.arms_described();
      if (!described && change.arms[arm] == kDropped) continue;
      LinearModel& model =
          models_[described ? shared_models_ : model_of_arm_[change.arms[arm]]].Mutable();
      BURSAR_RETURN_IF_ERROR(model.Restore(own, own_places, moves.slots));
    }
    return RestoreTargets(state);
  }

 private:
  bool HasLevel(size_t arm) const { return layout_.problem.arms[arm].has_level(); }

  bool IsLeverageExact() const {
    return layout_.problem.numeric_names.size() <= kMostFeaturesForExactLeverage;
  }

  double RoughLeverage() {
    return kRoughUnknowns / static_cast<double>(targets().front().seen.count());
  }

  Grid Covariance(size_t model) const {
    return model < shared_models_
               ? prior_.Covariance(layout_.encoder, kFunctions, layout_.levels.knots())
               : prior_.Covariance(layout_.encoder, 1, {});
  }

  // Vovk-Azoury-Warmuth is ridge with the new context already in the Gram matrix.
  void PredictWithCaution(const Query& query, std::span<const size_t> rows,
                          Predictions& predictions) {
    for (size_t i = 0; i < query.arms.size(); ++i) {
      const size_t arm = query.arms[i];
      if (layout_.problem.arms[arm].skip) continue;
      const LinearModel& model = *models_[model_of_arm_[arm]];
      const LinearModel::Inputs inputs = InputsOf(query.context, arm, query.traits[i]);
      const double caution = 1 / (1 + model.Leverage(inputs));
      for (size_t target = 0; target < rows.size(); ++target) {
        predictions.means[rows[target]][i] =
            Prediction(target, caution * model.Score(inputs, target));
        predictions.variances[rows[target]][i] = 0;
      }
    }
  }

  // Writes every column. Those of level arms are written again afterwards.
  void PredictOwn(const Query& query, std::span<const size_t> rows, Predictions& predictions) {
    chosen_.resize(query.arms.size());
    std::ranges::transform(query.arms, chosen_.begin(), [&](size_t arm) {
      return &*models_[std::max(model_of_arm_[arm], shared_models_)];
    });
    scorer_.Score(chosen_, query, rows, predictions.means);
    const bool doubted = !layout_.problem.learner.paper && HasLearned();
    if (doubted && !layout_.encoder.arms_described()) return PoolOwn(query, rows, predictions);
    for (size_t target = 0; target < rows.size(); ++target) {
      for (double& score : predictions.means[rows[target]]) score = Prediction(target, score);
      std::ranges::fill(predictions.variances[rows[target]], 0);
    }
    if (doubted) DoubtDescribed(rows, predictions);
  }

  // They are too many for an exact leverage.
  void DoubtDescribed(std::span<const size_t> rows, Predictions& predictions) {
    for (size_t target = 0; target < rows.size(); ++target) {
      const double noise = targets()[target].Noise();
      const auto doubt = [&, leverage = RoughLeverage()](double mean) {
        return leverage * (loss() == Loss::kLog ? mean * (1 - mean) : noise);
      };
      std::ranges::transform(predictions.means[rows[target]],
                             predictions.variances[rows[target]].begin(), doubt);
    }
  }

  void PoolOwn(const Query& query, std::span<const size_t> rows, Predictions& predictions) {
    const ConstRow leverages = scorer_.Leverages(chosen_, query, IsLeverageExact());
    neglect_.Reshape(1, query.arms.size());
    for (size_t i = 0; i < query.arms.size(); ++i) {
      neglect_[0][i] = Neglect(chosen_[i]->samples(), query.rounds);
      if (chosen_[i]->samples() > 0) continue;
      for (const size_t row : rows) predictions.means[row][i] = kUnknown;
    }
    for (size_t target = 0; target < rows.size(); ++target) {
      Pool(targets()[target], loss(), leverages, predictions.means[rows[target]],
           predictions.variances[rows[target]]);
      MultiplyEach(predictions.variances[rows[target]], neglect_[0],
                   predictions.variances[rows[target]]);
    }
  }

  // From 1 before the first event to 0. A young model knows little of the levels that it has not
  // tried. Taken at its word that they never win, it would overspend until their reports came.
  double Youth() {
    if (loss() != Loss::kLog || layout_.problem.learner.paper || !IsLeverageExact()) return 0;
    const Moments& seen = targets().front().seen;
    return std::max(0.0, 1 - (seen.mean() * static_cast<double>(seen.count()) / kEventsOfYouth));
  }

  // The context gives each smooth function of the level a weight, which all level arms share.
  void PredictLevels(const Query& query, size_t target, Row means, Row variances) {
    const LinearModel& model = *models_.front();
    const std::span<const double> dense = query.context.dense;
    const ConstRow weights = model.weights()[target];
    std::array<double, kFunctions> terms{};
    for (size_t i = 0; i < kFunctions; ++i)
      terms[i] = Dot(dense, weights.subspan(i * dense.size()));
    terms[0] += model.SlotSum(query.context.slots, target);
    const ConstRow trait_weights = weights.subspan(kFunctions * dense.size());
    const ConstRow knots = trait_weights.subspan(query.traits.columns());
    const double youth = Youth();
    if (youth > 0) level_leverage_.SetContext(model, {dense, query.context.slots});
    for (size_t i = 0; i < query.arms.size(); ++i) {
      if (!HasLevel(query.arms[i])) continue;
      const LevelBasis::Point& point = layout_.levels.Of(query.arms[i]);
      double score =
          std::inner_product(terms.begin(), terms.end(), point.smooth.begin(), knots[point.knot]);
      if (point.past_knot > 0)
        score += point.past_knot * (knots[point.knot + 1] - knots[point.knot]);
      if (query.traits.columns() > 0) score += Dot(query.traits[i], trait_weights);
      if (youth > 0)
        score = AveragedLogOdds(score, youth * level_leverage_.Of(point, query.traits[i]));
      means[i] = Prediction(target, score);
      variances[i] = 0;
    }
  }

  // Only of amounts that no `max` scales. A bonus for doubt of the chance or of the cost would
  // favour the high bids, which are seldom tried for good reason.
  void DoubtLevels(const Query& query, std::span<const size_t> rows, Grid& variances) {
    const auto is_doubted = [&](size_t row) {
      return !layout_.problem.outcomes[row].IsLearnedAsShare();
    };
    if (loss() == Loss::kLog || layout_.problem.learner.paper || !HasLearned() ||
        std::ranges::none_of(rows, is_doubted)) {
      return;
    }
    const LinearModel& model = *models_.front();
    const bool exact = IsLeverageExact();
    if (exact) level_leverage_.SetContext(model, {query.context.dense, query.context.slots});
    for (size_t i = 0; i < query.arms.size(); ++i) {
      if (!HasLevel(query.arms[i])) continue;
      const double leverage =
          exact ? level_leverage_.Of(layout_.levels.Of(query.arms[i]), query.traits[i])
                : RoughLeverage();
      for (size_t target = 0; target < rows.size(); ++target) {
        if (is_doubted(rows[target]))
          variances[rows[target]][i] = leverage * targets()[target].Noise();
      }
    }
  }

  // Valid until the next call.
  LinearModel::Inputs InputsOf(const EncodedContext& context, size_t arm,
                               std::span<const double> traits) {
    const Row inputs = HasLevel(arm) ? level_inputs_[0] : own_inputs_[0];
    double* next = CopyNumbers(context.dense, inputs.data());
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
    CopyNumbers(traits, next);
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
  const Prior& prior_;
  size_t shared_models_;  // 1 if the first model is that of the level arms.
  std::vector<CopyOnWrite<LinearModel>> models_;
  std::vector<size_t> model_of_arm_;

  Grid level_inputs_;
  Grid own_inputs_;
  // For each action of the round: its own model, and its Neglect.
  std::vector<const LinearModel*> chosen_;
  Grid neglect_;
  ArmScorer scorer_;
  LevelLeverage level_leverage_;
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
