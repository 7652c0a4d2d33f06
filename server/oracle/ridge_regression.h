#pragma once

#include <memory>

#include "server/oracle/regression.h"

namespace bursar {

// Ridge or logistic regression with full second-order information. Level arms share one model, over
//   [context × smooth functions of the level, traits, knots of the level's curve];
// every other arm has a model of its own, over [context, traits], unless the arms are described.
std::unique_ptr<Regression> MakeRidgeRegression(const Regression::Layout& layout,
                                                Regression::Loss loss, size_t targets);

// How many bytes such a regression takes.
size_t RidgeRegressionBytes(const Regression::Layout& layout, size_t targets);

}  // namespace bursar
