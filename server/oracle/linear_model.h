#pragma once

#include <absl/status/status.h>

#include <cstdint>
#include <span>
#include <vector>

#include "server/oracle/grid.h"
#include "server/oracle/kernels.h"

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
    ConstRow dense;
    std::span<const size_t> slots;
  };

  // What the model made of a sample before it was fitted. Valid until the model changes again.
  struct Before {
    std::span<const double> errors;  // Each target less its prediction.
    double leverage;
  };

  // `prior` is the covariance of the dense weights, in units of the noise: the inverse of the ridge
  // penalty. `slot_prior` is the variance of each slot's weight.
  LinearModel(Grid prior, size_t slots, double slot_prior, size_t targets);

  // Recursive least squares.
  Before FitSquaredLoss(const Inputs& inputs, std::span<const double> targets);

  // An online Newton step on the log loss. For a model with one target: the event's log odds.
  // Something outside the model may add an `offset` to them, of which there is some `doubt`.
  Before FitLogLoss(const Inputs& inputs, bool event, double offset = 0, double doubt = 0);

  // Makes the samples so far count as the share `keep` of them. The prior is the one it was made
  // with.
  void Forget(double keep, const Grid& prior, double slot_prior);

  // Makes each sample, past or to come, count this much against the prior. It is 1 at first.
  void Reweigh(double sample_weight, const Grid& prior, double slot_prior);
  double sample_weight() const { return sample_weight_; }

  double Score(const Inputs& inputs, size_t target) const;

  // The variance of a score, in units of the noise.
  double Leverage(const Inputs& inputs) const;

  // Of the dense weights. Times sample_weight(), it is in units of the noise.
  const Grid& covariance() const { return inverse_gram_; }
  // A row of dense weights for each target, then one of their variances.
  const Grid& weights() const { return weights_; }
  // What the slots add to such a row.
  double SlotSum(std::span<const size_t> slots, size_t row) const {
    double sum = 0;
    for (const size_t index : slots) sum += slot(index)[row];
    return sum;
  }
  // The same for the first rows, one for each of `sums`.
  void SlotSums(std::span<const size_t> slots, std::span<double> sums) const;
  uint64_t samples() const { return samples_; }

  void Save(storage::v1::LinearModel& state) const;

  // Puts each stored input and slot in the place given. The others keep their prior.
  absl::Status Restore(const storage::v1::LinearModel& state, std::span<const size_t> inputs,
                       std::span<const size_t> slots);

 private:
  size_t targets() const { return weights_.rows() - 1; }
  // A weight for each target, then their variance.
  std::span<const double> slot(size_t index) const {
    return {&slots_[index * weights_.rows()], weights_.rows()};
  }

  // Sets gain_, and errors_ to the scores. Returns the leverage.
  double Prepare(const Inputs& inputs);
  // Moves each target's weights by `scale` times its step, and shrinks the variances by `factor`.
  void Update(const Inputs& inputs, double scale, std::span<const double> steps, double factor);
  void CopyVariances();

  Grid weights_;
  Grid inverse_gram_;
  std::vector<double> slots_;
  uint64_t samples_ = 0;
  double sample_weight_ = 1;
  Grid gain_;  // Scratch: inverse_gram_ times the dense inputs.
  Grid errors_;
  std::vector<double> slot_sums_;
};

}  // namespace bursar
