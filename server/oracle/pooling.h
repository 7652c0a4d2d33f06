// Empirical Bayes: an arm's own score is pulled towards the mean of all arms for as long as it has
// little data. Without this, an arm that is unlucky at first would look hopeless and be starved.
#pragma once

#include <cstdint>
#include <span>

#include "server/oracle/regression.h"

namespace bursar {

// Turns each arm's score for one target into its prediction, and writes the variance of that. A
// score is kUnknown for an arm with no data.
void Pool(const Regression::Target& target, Regression::Loss loss,
          std::span<const double> leverages, std::span<double> scores, std::span<double> variances);

// The factor on the variance of an arm that has had so many samples in so many rounds, skips
// included. It grows as the arm falls behind, so that one which was given up after bad luck is
// tried again, ever more seldom.
double Neglect(uint64_t own_samples, uint64_t rounds);

}  // namespace bursar
