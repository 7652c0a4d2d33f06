#include "server/oracle/arm_regression.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "bursar/storage/v1/learner.pb.h"
#include "server/base/state.h"
#include "server/base/status.h"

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

bool HasOwnModel(const Arm& arm) { return !arm.skip && !arm.has_level(); }

size_t OwnInputs(const ArmRegression::Layout& layout) {
  return layout.encoder.dense_size() + layout.encoder.trait_count();
}

size_t LevelInputs(const ArmRegression::Layout& layout) {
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

}  // namespace

ArmRegression::ArmRegression(const Layout& layout, Loss loss, size_t targets)
    : layout_(layout),
      loss_(loss),
      model_of_arm_(layout.problem.arms.size(), 0),
      targets_(targets),
      level_terms_(kFunctions, targets),
      predictions_(targets),
      level_inputs_(LevelInputs(layout)),
      own_inputs_(OwnInputs(layout)) {
  const Prior& prior = loss == Loss::kLog ? kLogLossPrior : kSquaredLossPrior;
  const auto add_model = [&](size_t functions, std::span<const double> knots) {
    models_.emplace_back(LinearModel(PriorCovariance(layout.encoder, prior, functions, knots),
                                     layout.encoder.slot_count(), prior.slot, targets));
  };
  if (!layout.levels.knots().empty()) add_model(kFunctions, layout.levels.knots());
  for (size_t arm = 0; arm < model_of_arm_.size(); ++arm) {
    if (!HasOwnModel(layout.problem.arms[arm])) continue;
    model_of_arm_[arm] = models_.size();
    add_model(1, {});
  }
}

size_t ArmRegression::Size(const Layout& layout, size_t targets) {
  const auto model = [&](size_t inputs) {
    return (inputs * (inputs + targets)) + (layout.encoder.slot_count() * (1 + targets));
  };
  const size_t own_models = std::ranges::count_if(layout.problem.arms, HasOwnModel);
  return (own_models * model(OwnInputs(layout))) +
         (layout.levels.knots().empty() ? 0 : model(LevelInputs(layout)));
}

void ArmRegression::SetContext(const EncodedContext& context) {
  context_ = &context;
  if (layout_.levels.knots().empty()) return;
  for (Eigen::Index target = 0; target < level_terms_.cols(); ++target) {
    for (Eigen::Index function = 0; function < level_terms_.rows(); ++function) {
      level_terms_(function, target) = ContextScore(*models_.front(), target, function);
    }
  }
}

double ArmRegression::ContextScore(const LinearModel& model, Eigen::Index target,
                                   size_t function) const {
  const double* weights = model.weights().col(target).data();
  double score = Dot(context_->dense, weights + (function * context_->dense.size()));
  if (function > 0) return score;
  for (const size_t slot : context_->slots) {
    score += model.slot_weights()(target, static_cast<Eigen::Index>(slot));
  }
  return score;
}

double ArmRegression::Score(size_t arm, std::span<const double> traits, Eigen::Index target) const {
  const LinearModel& model = *models_[model_of_arm_[arm]];
  const double* weights = model.weights().col(target).data();
  if (!HasLevel(arm)) {
    return ContextScore(model, target, 0) + Dot(traits, weights + context_->dense.size());
  }
  const LevelBasis::Point& point = layout_.levels.Of(arm);
  const double* trait_weights = weights + (kFunctions * context_->dense.size());
  const double* knot = trait_weights + traits.size() + point.knot;
  const double curve = point.past_knot > 0 ? std::lerp(knot[0], knot[1], point.past_knot) : knot[0];
  return Dot(point.smooth, level_terms_.col(target).data()) + Dot(traits, trait_weights) + curve;
}

std::span<const double> ArmRegression::Predict(size_t arm, std::span<const double> traits) {
  const bool untried = models_[model_of_arm_[arm]]->samples() == 0;
  for (Eigen::Index i = 0; i < std::ssize(targets_); ++i) {
    const Target& target = targets_[i];
    if (loss_ == Loss::kLog) {
      predictions_[i] = Logistic(Score(arm, traits, i));
    } else if (untried) {
      predictions_[i] = target.seen.mean();
    } else {
      predictions_[i] = std::clamp(Score(arm, traits, i), target.lowest, target.highest);
    }
  }
  return predictions_;
}

void ArmRegression::Learn(const EncodedContext& context, size_t arm, std::span<const double> traits,
                          std::span<const double> targets) {
  Eigen::VectorXd& inputs = HasLevel(arm) ? level_inputs_ : own_inputs_;
  inputs.setZero();
  double* next = std::ranges::copy(context.dense, inputs.data()).out;
  if (HasLevel(arm)) {
    const LevelBasis::Point& point = layout_.levels.Of(arm);
    for (size_t function = 1; function < kFunctions; ++function) {
      for (const double input : context.dense) *next++ = point.smooth[function] * input;
    }
    double* knot = next + traits.size() + point.knot;
    knot[0] = 1 - point.past_knot;
    if (point.past_knot > 0) knot[1] = point.past_knot;
  }
  std::ranges::copy(traits, next);

  LinearModel& model = models_[model_of_arm_[arm]].Mutable();
  if (loss_ == Loss::kLog) {
    model.FitLogLoss({inputs, context.slots}, targets[0] != 0);
  } else {
    model.FitSquaredLoss({inputs, context.slots}, targets);
  }
  for (size_t i = 0; i < targets.size(); ++i) {
    targets_[i].seen.Add(targets[i]);
    targets_[i].lowest = std::min(targets_[i].lowest, targets[i]);
    targets_[i].highest = std::max(targets_[i].highest, targets[i]);
  }
}

void ArmRegression::Save(storage::v1::Regression& state, SaveLater& later) {
  const size_t shared = layout_.levels.knots().empty() ? 0 : 1;
  for (size_t i = 0; i < models_.size(); ++i) {
    storage::v1::LinearModel* stored = i < shared ? state.mutable_shared() : state.add_own();
    later.emplace_back([model = models_[i].Share(), stored] { model->Save(*stored); });
  }
  for (const Target& target : targets_) {
    storage::v1::Regression::Target& stored = *state.add_targets();
    target.seen.Save(*stored.mutable_seen());
    stored.set_lowest(target.lowest);
    stored.set_highest(target.highest);
  }
}

std::vector<size_t> ArmRegression::InputPlaces(const InputMoves& moves, bool shared) const {
  std::vector<size_t> places;
  size_t offset = 0;
  for (size_t function = 0; function < (shared ? kFunctions : 1); ++function) {
    for (const size_t input : moves.dense) places.push_back(offset + input);
    offset += layout_.encoder.dense_size();
  }
  for (const size_t trait : moves.traits) places.push_back(offset + trait);
  offset += layout_.encoder.trait_count();
  for (size_t knot = 0; shared && knot < layout_.levels.knots().size(); ++knot) {
    places.push_back(offset + knot);
  }
  return places;
}

absl::Status ArmRegression::Restore(const storage::v1::Regression& state, const Renumbering& change,
                                    const InputMoves& moves) {
  if (std::ranges::any_of(change.from.arms, &Arm::has_level)) {
    BURSAR_RETURN_IF_ERROR(
        models_.front().Mutable().Restore(state.shared(), InputPlaces(moves, true), moves.slots));
  }
  BURSAR_RETURN_IF_ERROR(CheckStoredSize("list of models", state.own().size(),
                                         std::ranges::count_if(change.from.arms, HasOwnModel)));
  const std::vector<size_t> own_places = InputPlaces(moves, false);
  auto stored = state.own().begin();
  for (size_t arm = 0; arm < change.arms.size(); ++arm) {
    if (!HasOwnModel(change.from.arms[arm])) continue;
    LinearModel& model = models_[model_of_arm_[change.arms[arm]]].Mutable();
    BURSAR_RETURN_IF_ERROR(model.Restore(*stored++, own_places, moves.slots));
  }
  BURSAR_RETURN_IF_ERROR(
      CheckStoredSize("list of targets", state.targets().size(), targets_.size()));
  for (int i = 0; i < state.targets().size(); ++i) {
    targets_[i].seen.Restore(state.targets(i).seen());
    targets_[i].lowest = state.targets(i).lowest();
    targets_[i].highest = state.targets(i).highest();
  }
  return absl::OkStatus();
}

}  // namespace bursar
