#include "server/oracle/linear_model.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <array>
#include <cmath>

#include "bursar/storage/v1/learner.pb.h"
#include "common/status.h"
#include "server/base/state.h"
#include "server/oracle/column_sums.h"
#include "server/oracle/regression.h"

namespace bursar {
namespace {

using Matrix = Eigen::Map<Eigen::MatrixXd, Eigen::Unaligned, Eigen::OuterStride<>>;

// The first rows of a grid, as the columns of a matrix.
Matrix Transposed(Grid& grid, size_t rows) {
  return {grid.data(), static_cast<Eigen::Index>(grid.columns()), static_cast<Eigen::Index>(rows),
          Eigen::OuterStride<>(static_cast<Eigen::Index>(grid.stride()))};
}

void SaveRows(const Grid& grid, size_t rows, google::protobuf::RepeatedField<double>& stored) {
  stored.Reserve(static_cast<int>(rows * grid.columns()));
  for (size_t row = 0; row < rows; ++row) stored.Add(grid[row].begin(), grid[row].end());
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

LinearModel::LinearModel(Grid prior, size_t slots, double slot_prior, size_t targets)
    : weights_(targets + 1, prior.columns()),
      inverse_gram_(std::move(prior)),
      slots_(slots * (targets + 1)),
      gain_(1, weights_.columns()),
      errors_(1, targets),
      slot_sums_(targets + 1) {
  for (size_t i = targets; i < slots_.size(); i += targets + 1) slots_[i] = slot_prior;
  CopyVariances();
}

LinearModel::Before LinearModel::FitSquaredLoss(const Inputs& inputs,
                                                std::span<const double> targets) {
  const double leverage = Prepare(inputs);
  const Row errors = errors_[0];
  for (size_t i = 0; i < errors.size(); ++i) errors[i] = targets[i] - errors[i];
  const double factor = sample_weight_ / (1 + (sample_weight_ * leverage));
  Update(inputs, factor, errors, factor);
  return {errors, sample_weight_ * leverage};
}

LinearModel::Before LinearModel::FitLogLoss(const Inputs& inputs, bool event, double offset,
                                            double doubt) {
  const double label = event ? 1 : 0;
  const double leverage = Prepare(inputs) + doubt;
  const double log_odds = errors_[0][0] + offset;
  errors_[0][0] = label - Logistic(log_odds);
  const double chance = Logistic(PosteriorLogOdds(log_odds, leverage, label));
  const double curvature = chance * (1 - chance);
  Update(inputs, 1, std::array{label - chance}, curvature / (1 + curvature * leverage));
  return {errors_[0], leverage};
}

double LinearModel::Score(const Inputs& inputs, size_t target) const {
  return Dot(inputs.dense, weights_[target]) + SlotSum(inputs.slots, target);
}

void LinearModel::SlotSums(std::span<const size_t> slots, std::span<double> sums) const {
  SumColumns(slots, [&](size_t index, size_t row) { return slot(index)[row]; }, sums);
}

double LinearModel::Leverage(const Inputs& inputs) const {
  return sample_weight_ * (std::max(0.0, QuadraticForm(inverse_gram_, inputs.dense)) +
                           SlotSum(inputs.slots, targets()));
}

double LinearModel::Prepare(const Inputs& inputs) {
  Multiply(inverse_gram_, inputs.dense, gain_[0]);
  Multiply(weights_, inputs.dense, errors_[0]);
  SlotSums(inputs.slots, slot_sums_);
  for (size_t i = 0; i < targets(); ++i) errors_[0][i] += slot_sums_[i];
  return std::max(0.0, Dot(gain_[0], inputs.dense)) + slot_sums_[targets()];
}

void LinearModel::Update(const Inputs& inputs, double scale, std::span<const double> steps,
                         double factor) {
  const Row gain = gain_[0];
  AddOuter(scale, steps, gain, weights_);
  // Sherman-Morrison. Both sides get the same factor, so that the matrix stays exactly symmetric.
  const double root = std::sqrt(factor);
  for (double& entry : gain) entry *= root;
  AddOuter(-1, gain, gain, inverse_gram_);
  CopyVariances();
  for (const size_t index : inputs.slots) {
    double* entries = &slots_[index * weights_.rows()];
    double& variance = entries[steps.size()];
    for (size_t i = 0; i < steps.size(); ++i) entries[i] += scale * steps[i] * variance;
    variance -= factor * variance * variance;
  }
  ++samples_;
}

// Beside the weights, they are read in the same sweep.
void LinearModel::CopyVariances() {
  const Row variances = weights_[targets()];
  for (size_t i = 0; i < variances.size(); ++i) variances[i] = inverse_gram_[i][i];
}

// The Gram matrix becomes keep × itself + (1 − keep) × the prior's. Scaling its inverse instead
// would blow up in the directions that no sample has touched.
void LinearModel::Forget(double keep, const Grid& prior, double slot_prior) {
  Grid copy = prior;
  const Eigen::MatrixXd covariance = Transposed(copy, copy.rows());
  Matrix weights = Transposed(weights_, targets());
  Matrix inverse_gram = Transposed(inverse_gram_, inverse_gram_.rows());
  const Eigen::LDLT<Eigen::MatrixXd> blend(keep * covariance + (1 - keep) * inverse_gram);
  const auto pulled_back = [&](const Eigen::MatrixXd& matrix) -> Eigen::MatrixXd {
    return covariance * blend.solve(matrix);
  };
  weights = keep * pulled_back(weights);
  const Eigen::MatrixXd widened = pulled_back(inverse_gram);
  inverse_gram = (widened + widened.transpose()) / 2;
  CopyVariances();
  for (size_t first = 0; first < slots_.size(); first += weights_.rows()) {
    double& variance = slots_[first + targets()];
    const double growth = slot_prior / (keep * slot_prior + (1 - keep) * variance);
    for (size_t i = 0; i < targets(); ++i) slots_[first + i] *= keep * growth;
    variance *= growth;
  }
}

void LinearModel::Reweigh(double sample_weight, const Grid& prior, double slot_prior) {
  Forget(sample_weight / sample_weight_, prior, slot_prior);
  sample_weight_ = sample_weight;
}

void LinearModel::Save(storage::v1::LinearModel& state) const {
  state.set_sample_weight(sample_weight_);
  state.set_samples(samples_);
  SaveRows(weights_, targets(), *state.mutable_weights());
  SaveRows(inverse_gram_, inverse_gram_.rows(), *state.mutable_inverse_gram());
  const size_t slots = slots_.size() / weights_.rows();
  state.mutable_slot_weights()->Reserve(static_cast<int>(slots * targets()));
  state.mutable_slot_variances()->Reserve(static_cast<int>(slots));
  for (size_t index = 0; index < slots; ++index) {
    for (const double weight : slot(index).first(targets())) state.add_slot_weights(weight);
    state.add_slot_variances(slot(index).back());
  }
}

absl::Status LinearModel::Restore(const storage::v1::LinearModel& state,
                                  std::span<const size_t> inputs, std::span<const size_t> slots) {
  for (const auto& [list, size] : {std::pair(&state.weights(), inputs.size() * targets()),
                                   std::pair(&state.inverse_gram(), inputs.size() * inputs.size()),
                                   std::pair(&state.slot_weights(), slots.size() * targets()),
                                   std::pair(&state.slot_variances(), slots.size())}) {
    BURSAR_RETURN_IF_ERROR(CheckStoredSize("model", list->size(), size));
  }
  const double* stored = state.weights().data();
  for (size_t target = 0; target < targets(); ++target) {
    for (const size_t input : inputs) weights_[target][input] = *stored++;
  }
  stored = state.inverse_gram().data();
  for (const size_t row : inputs) {
    for (const size_t column : inputs) inverse_gram_[row][column] = *stored++;
  }
  CopyVariances();
  stored = state.slot_weights().data();
  const double* variance = state.slot_variances().data();
  for (const size_t index : slots) {
    double* entries = &slots_[index * weights_.rows()];
    for (size_t i = 0; i < targets(); ++i) entries[i] = *stored++;
    entries[targets()] = *variance++;
  }
  samples_ = state.samples();
  sample_weight_ = state.sample_weight() > 0 ? state.sample_weight() : 1;
  return absl::OkStatus();
}

}  // namespace bursar
