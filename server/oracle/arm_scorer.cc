#include "server/oracle/arm_scorer.h"

#include <algorithm>

#include "server/base/copy.h"

namespace bursar {

void ArmScorer::Score(Models models, const Regression::Query& query, std::span<const size_t> rows,
                      Grid& scores) {
  starts_.resize(scores.stride());
  const std::span starts = starts_;
  for (size_t i = 0; i < models.size(); ++i) starts[i] = models[i]->weights().data();
  std::ranges::fill(starts.subspan(models.size()), starts.front());

  const Row inputs = inputs_[0];
  const size_t dense = query.context.dense.size();
  CopyNumbers(query.context.dense, inputs.data());
  std::ranges::fill(inputs.subspan(dense), 0);
  for (size_t target = 0; target < rows.size(); ++target)
    DotEach(starts, target * inputs_.stride(), inputs.first(dense), scores[rows[target]]);
  if (query.traits.columns() == 0 && query.context.slots.empty()) return;
  for (size_t i = 0; i < models.size(); ++i) {
    models[i]->SlotSums(query.context.slots, slot_sums_);
    for (size_t target = 0; target < rows.size(); ++target) {
      double& score = scores[rows[target]][i];
      if (query.traits.columns() > 0)
        score += Dot(query.traits[i], models[i]->weights()[target].subspan(dense));
      score += slot_sums_[target];
    }
  }
}

ConstRow ArmScorer::Leverages(Models models, const Regression::Query& query, bool exact) {
  leverages_.Reshape(1, models.size());
  const Row leverages = leverages_[0];
  const Row inputs = inputs_[0];
  const size_t dense = query.context.dense.size();
  if (exact) {
    for (size_t i = 0; i < leverages.size(); ++i) {
      CopyNumbers(query.traits[i], inputs.data() + dense);
      leverages[i] = models[i]->Leverage({inputs, query.context.slots});
    }
    return leverages;
  }
  const size_t variances = slot_sums_.size();  // The row after the targets' weights.
  const Row squares = inputs_[1].first(dense);
  MultiplyEach(inputs.first(dense), inputs.first(dense), squares);
  DotEach(starts_, variances * inputs_.stride(), squares, leverages);
  if (query.traits.columns() == 0 && query.context.slots.empty()) return leverages;
  for (size_t i = 0; i < leverages.size(); ++i) {
    const double* variance = models[i]->weights()[variances].data() + dense;
    for (const double trait : query.traits[i]) leverages[i] += trait * trait * *variance++;
    leverages[i] += models[i]->SlotSum(query.context.slots, variances);
  }
  return leverages;
}

}  // namespace bursar
