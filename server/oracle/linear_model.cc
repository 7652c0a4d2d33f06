#include "server/oracle/linear_model.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "bursar/storage/v1/learner.pb.h"
#include "server/base/state.h"
#include "server/base/status.h"
#include "server/oracle/regression.h"

namespace bursar {
namespace {

template <typename Matrix>
auto Entries(Matrix& matrix) {
  return std::span(matrix.data(), static_cast<size_t>(matrix.size()));
}

// The most likely log odds after seeing `label`, given a Gaussian belief about them: the root of
// (x - mean) / variance = label - Logistic(x). A plain Newton step from the mean would overshoot
// when a confident prediction turns out wrong.
double PosteriorLogOdds(double mean, double variance, double label) {
  double low = mean + (variance * (label - 1));
  double high = mean + (variance * label);
  double x = mean;
  for (int i = 0; i < 40; ++i) {
    const double chance = Logistic(x);
    const double excess = x - mean - (variance * (label - chance));
    if (std::abs(excess) < 1e-4) break;
    (excess > 0 ? high : low) = x;
    x -= excess / (1 + variance * chance * (1 - chance));
    if (x <= low || x >= high) x = (low + high) / 2;
  }
  return x;
}

}  // namespace

LinearModel::LinearModel(Eigen::MatrixXd prior, size_t slots, double slot_prior, size_t targets)
    : weights_(Eigen::MatrixXd::Zero(prior.rows(), static_cast<Eigen::Index>(targets))),
      inverse_gram_(std::move(prior)),
      slot_weights_(Eigen::MatrixXd::Zero(weights_.cols(), static_cast<Eigen::Index>(slots))),
      slot_variances_(Eigen::VectorXd::Constant(slot_weights_.cols(), slot_prior)),
      gain_(weights_.rows()) {}

void LinearModel::FitSquaredLoss(const Inputs& inputs, std::span<const double> targets) {
  const double factor = 1 / (1 + PrepareGain(inputs));
  for (Eigen::Index target = 0; target < weights_.cols(); ++target) {
    MoveWeights(inputs, target, factor * (targets[target] - Score(inputs, target)));
  }
  ShrinkVariances(inputs, factor);
  ++samples_;
}

void LinearModel::FitLogLoss(const Inputs& inputs, bool event) {
  const double label = event ? 1 : 0;
  const double variance = PrepareGain(inputs);
  const double chance = Logistic(PosteriorLogOdds(Score(inputs, 0), variance, label));
  const double curvature = chance * (1 - chance);
  MoveWeights(inputs, 0, label - chance);
  ShrinkVariances(inputs, curvature / (1 + curvature * variance));
  ++samples_;
}

double LinearModel::Score(const Inputs& inputs, Eigen::Index target) const {
  double score = weights_.col(target).dot(inputs.dense);
  for (const size_t slot : inputs.slots) {
    score += slot_weights_(target, static_cast<Eigen::Index>(slot));
  }
  return score;
}

double LinearModel::PrepareGain(const Inputs& inputs) {
  gain_.noalias() = inverse_gram_ * inputs.dense;
  return std::max(0.0, gain_.dot(inputs.dense)) + SlotVariance(inputs);
}

double LinearModel::SlotVariance(const Inputs& inputs) const {
  double variance = 0;
  for (const size_t slot : inputs.slots) variance += Entries(slot_variances_)[slot];
  return variance;
}

double LinearModel::Leverage(const Inputs& inputs) const {
  double variance = 0;
  for (Eigen::Index i = 0; i < inputs.dense.size(); ++i) {
    if (inputs.dense[i] != 0) variance += inputs.dense[i] * inverse_gram_.col(i).dot(inputs.dense);
  }
  return std::max(0.0, variance) + SlotVariance(inputs);
}

double LinearModel::RoughLeverage(const Inputs& inputs) const {
  return inverse_gram_.diagonal().dot(inputs.dense.cwiseAbs2()) + SlotVariance(inputs);
}

// The Gram matrix becomes keep × itself + (1 − keep) × the prior's. Scaling its inverse instead
// would blow up in the directions that no sample has touched.
void LinearModel::Forget(double keep, const Eigen::MatrixXd& prior, double slot_prior) {
  const Eigen::LDLT<Eigen::MatrixXd> blend(keep * prior + (1 - keep) * inverse_gram_);
  weights_ = keep * prior * blend.solve(weights_);
  const Eigen::MatrixXd widened = prior * blend.solve(inverse_gram_);
  inverse_gram_ = (widened + widened.transpose()) / 2;
  for (Eigen::Index slot = 0; slot < slot_variances_.size(); ++slot) {
    const double growth = slot_prior / (keep * slot_prior + (1 - keep) * slot_variances_[slot]);
    slot_weights_.col(slot) *= keep * growth;
    slot_variances_[slot] *= growth;
  }
}

void LinearModel::MoveWeights(const Inputs& inputs, Eigen::Index target, double step) {
  weights_.col(target) += step * gain_;
  for (const size_t slot : inputs.slots) {
    slot_weights_(target, static_cast<Eigen::Index>(slot)) += step * Entries(slot_variances_)[slot];
  }
}

// Sherman-Morrison. Both sides get the same factor, so that the matrix stays exactly symmetric.
void LinearModel::ShrinkVariances(const Inputs& inputs, double factor) {
  gain_ *= std::sqrt(factor);
  inverse_gram_.noalias() -= gain_ * gain_.transpose();
  for (const size_t slot : inputs.slots) {
    double& variance = Entries(slot_variances_)[slot];
    variance -= factor * variance * variance;
  }
}

void LinearModel::Save(storage::v1::LinearModel& state) const {
  state.set_samples(samples_);
  SaveList(Entries(weights_), state.mutable_weights());
  SaveList(Entries(inverse_gram_), state.mutable_inverse_gram());
  SaveList(Entries(slot_weights_), state.mutable_slot_weights());
  SaveList(Entries(slot_variances_), state.mutable_slot_variances());
}

absl::Status LinearModel::Restore(const storage::v1::LinearModel& state,
                                  std::span<const size_t> inputs, std::span<const size_t> slots) {
  const size_t targets = weights_.cols();
  BURSAR_RETURN_IF_ERROR(CheckStoredSize("model", state.weights().size(), inputs.size() * targets));
  BURSAR_RETURN_IF_ERROR(
      CheckStoredSize("model", state.inverse_gram().size(), inputs.size() * inputs.size()));
  BURSAR_RETURN_IF_ERROR(
      CheckStoredSize("model", state.slot_weights().size(), slots.size() * targets));
  const std::span<double> slot_variances = Entries(slot_variances_);
  BURSAR_RETURN_IF_ERROR(RestoreList("model", state.slot_variances(), slots, slot_variances));

  const size_t rows = weights_.rows();
  const double* stored = state.weights().data();
  for (size_t target = 0; target < targets; ++target) {
    for (const size_t row : inputs) Entries(weights_)[(target * rows) + row] = *stored++;
  }
  stored = state.inverse_gram().data();
  for (const size_t column : inputs) {
    for (const size_t row : inputs) Entries(inverse_gram_)[(column * rows) + row] = *stored++;
  }
  stored = state.slot_weights().data();
  for (const size_t slot : slots) {
    for (size_t i = 0; i < targets; ++i) Entries(slot_weights_)[(slot * targets) + i] = *stored++;
  }
  samples_ = state.samples();
  return absl::OkStatus();
}

}  // namespace bursar
