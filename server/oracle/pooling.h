// Empirical Bayes: an arm's own score is pulled towards the mean of all arms for as long as it has
// little data. Without this, an arm that is unlucky at first would look hopeless and be starved.
#pragma once

#include <span>

#include "server/oracle/regression.h"

namespace bursar {

// Turns each arm's score for one target into its prediction, and writes the variance of that. A
// score is kUnknown for an arm with no data.
void Pool(const Regression::Target& target, Regression::Loss loss,
          std::span<const double> leverages, std::span<double> scores, std::span<double> variances);

}  // namespace bursar
