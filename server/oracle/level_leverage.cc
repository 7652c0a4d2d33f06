#include "server/oracle/level_leverage.h"

#include <algorithm>

#include "server/oracle/kernels.h"

namespace bursar {

void LevelLeverage::SetContext(const LinearModel& model, const LinearModel::Inputs& context) {
  const size_t size = context.dense.size();
  model_ = &model;
  first_trait_ = kFunctions * size;
  of_slots_ = model.SlotSum(context.slots, model.weights().rows() - 1);
  with_weights_.Reshape(kFunctions, model.covariance().columns());
  for (size_t f = 0; f < kFunctions; ++f) {
    CombineRows(model.covariance(), context.dense, with_weights_[f], /*first_row=*/f * size);
    for (size_t g = 0; g < kFunctions; ++g)
      with_terms_[f][g] = Dot(context.dense, with_weights_[f].subspan(g * size));
  }
}

double LevelLeverage::Of(const LevelBasis::Point& level, std::span<const double> traits) {
  own_inputs_.clear();
  for (size_t i = 0; i < traits.size(); ++i) own_inputs_.push_back({first_trait_ + i, traits[i]});
  const size_t knot = first_trait_ + traits.size() + level.knot;
  own_inputs_.push_back({knot, 1 - level.past_knot});
  if (level.past_knot > 0) own_inputs_.push_back({knot + 1, level.past_knot});

  double sum = 0;
  for (size_t f = 0; f < kFunctions; ++f) {
    double row = 0;
    for (size_t g = 0; g < kFunctions; ++g) row += with_terms_[f][g] * level.smooth[g];
    for (const Input& input : own_inputs_) row += 2 * input.value * with_weights_[f][input.index];
    sum += level.smooth[f] * row;
  }
  for (const Input& a : own_inputs_) {
    for (const Input& b : own_inputs_)
      sum += a.value * b.value * model_->covariance()[a.index][b.index];
  }
  return model_->sample_weight() * (std::max(0.0, sum) + of_slots_);
}

}  // namespace bursar
