#pragma once

#include <absl/status/status.h>

#include <Eigen/Core>
#include <cstdint>
#include <span>

namespace bursar {
namespace storage::v1 {
class LinearModel;
}  // namespace storage::v1

// Linear predictions of several targets from the same inputs, fitted one sample at a time.
//
// The dense inputs have a full inverse Gram matrix, which all targets share, so that on them alone
// the fit equals a batch ridge solve. Sparse slots, whose input is 0 or 1, keep only their diagonal
// entry, so that a sample costs nothing for the slots that it lacks.
class LinearModel {
 public:
  struct Inputs {
    const Eigen::VectorXd& dense;
    std::span<const size_t> slots;
  };

  // `prior` is the covariance of the dense weights, in units of the noise: the inverse of the ridge
  // penalty. `slot_prior` is the variance of each slot's weight.
  LinearModel(Eigen::MatrixXd prior, size_t slots, double slot_prior, size_t targets);

  // Recursive least squares.
  void FitSquaredLoss(const Inputs& inputs, std::span<const double> targets);

  // An online Newton step on the log loss. For a model with one target: the event's log odds.
  void FitLogLoss(const Inputs& inputs, bool event);

  // Makes the samples so far count as the share `keep` of them. The prior is the one it was made
  // with.
  void Forget(double keep, const Eigen::MatrixXd& prior, double slot_prior);

  double Score(const Inputs& inputs, Eigen::Index target) const;

  // The variance of a score, in units of the noise. The rough form takes the weights as
  // independent, and so costs only as much as a score.
  double Leverage(const Inputs& inputs) const;
  double RoughLeverage(const Inputs& inputs) const;

  const Eigen::MatrixXd& weights() const { return weights_; }            // Inputs × targets.
  const Eigen::MatrixXd& slot_weights() const { return slot_weights_; }  // Targets × slots.
  uint64_t samples() const { return samples_; }

  void Save(storage::v1::LinearModel& state) const;

  // Puts each stored input and slot in the place given. The others keep their prior.
  absl::Status Restore(const storage::v1::LinearModel& state, std::span<const size_t> inputs,
                       std::span<const size_t> slots);

 private:
  double SlotVariance(const Inputs& inputs) const;

  // Sets gain_, and returns the variance of the score in units of the noise.
  double PrepareGain(const Inputs& inputs);
  void MoveWeights(const Inputs& inputs, Eigen::Index target, double step);
  void ShrinkVariances(const Inputs& inputs, double factor);

  Eigen::MatrixXd weights_;
  Eigen::MatrixXd inverse_gram_;
  Eigen::MatrixXd slot_weights_;
  Eigen::VectorXd slot_variances_;
  uint64_t samples_ = 0;
  Eigen::VectorXd gain_;  // Scratch: inverse_gram_ times the dense inputs.
};

}  // namespace bursar
