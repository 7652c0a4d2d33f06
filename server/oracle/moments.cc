#include "server/oracle/moments.h"

#include "bursar/storage/v1/learner.pb.h"

namespace bursar {

void Moments::Save(storage::v1::Moments& state) const {
  state.set_count(count_);
  state.set_mean(mean_);
  state.set_variance(variance_);
}

void Moments::Restore(const storage::v1::Moments& state) {
  count_ = state.count();
  mean_ = state.mean();
  variance_ = state.variance();
}

}  // namespace bursar
