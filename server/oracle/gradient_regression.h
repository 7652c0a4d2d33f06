#pragma once

#include <memory>

#include "server/oracle/regression.h"

namespace bursar {

// Online gradient descent (paper, 5.3) on one table of 2^20 hashed weights that all arms share. Its
// memory is fixed, and a sample costs only as much as the features that it has.
std::unique_ptr<Regression> MakeGradientRegression(const Regression::Layout& layout,
                                                   Regression::Loss loss, size_t targets);

// How many bytes such a regression takes.
size_t GradientRegressionBytes(size_t targets);

}  // namespace bursar
